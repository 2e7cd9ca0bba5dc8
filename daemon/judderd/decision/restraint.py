"""The reasons to leave the display alone, whatever modes it has."""

from judderd.config.settings import Settings
from judderd.decision.request import Request
from judderd.display.backend import Backend

TURNED_OFF = "judderd is turned off: `judderctl on` turns it on again."
# The backends of the desktops on which a camera has shown that a browser gains from a switch.
_HELPS_BROWSERS = ("wlroots",)


def why_not(request: Request, settings: Settings, backend: Backend) -> str:
    """One plain sentence, with what would help; empty if the display may switch."""
    if request.browser and (reason := why_not_for_browsers(settings, backend)):
        return reason
    if request.stand_back:
        return request.stand_back
    if not request.visible:
        return "The video is not on screen, or not in the full screen that the plugin waits for."
    if 0 < request.duration_ms * 10**6 < settings.min_duration:
        return (
            f"The video is too short for a switch, at {request.duration_ms / 1000:.3g} s: "
            f"`min_duration` in the config is {settings.min_duration / 1e9:g} s."
        )
    if request.evidence and (doubt := request.evidence.doubt):
        return f"The frame rate is in doubt, as {doubt}: `judderctl play FPS` sets one by hand."
    return ""


def why_not_for_browsers(settings: Settings, backend: Backend) -> str:
    if settings.browser == "never":
        return "The config has `browser: never`, so a browser does not switch this display."
    if settings.browser == "always" or backend.name in _HELPS_BROWSERS:
        return ""
    if backend.name == "xrandr":
        finding = "On X11 a browser keeps drawing at the old rate after a switch"
    else:
        finding = "On this desktop a switch has not been shown to help a browser"
    return f"{finding}, so the mode stays: `browser: always` in the config switches anyway."
