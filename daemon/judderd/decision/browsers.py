"""Where a browser may switch the display."""

from judderd.config.settings import Settings
from judderd.display.backend import Backend

# The backends of the desktops on which a camera has shown that a browser gains from a switch.
_HELPS_BROWSERS = ("wlroots",)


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
