"""The reasons to leave the display alone, whatever modes it has."""

from judderd.config.settings import Settings
from judderd.decision.request import Request
from judderd.display.backend import Backend

TURNED_OFF = "judderd is turned off: `judderctl on` turns it on again."


def why_not(request: Request, settings: Settings, backend: Backend) -> str:
    """One plain sentence, with what would help; empty if the display may switch."""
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
