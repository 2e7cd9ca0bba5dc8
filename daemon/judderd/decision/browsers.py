"""Where a browser may switch the display."""

from judderd.config.settings import Settings
from judderd.decision.request import Request
from judderd.display.backend import Backend
from judderd.display.servers import on_x11

# The backends of the Wayland desktops on which a camera has shown that a switch helps.
_HELPS = ("wlroots", "hyprland", "kscreen", "mutter")


def why_not_for_browsers(
    settings: Settings, backend: Backend, request: Request | None = None
) -> str:
    """Why this browser may not switch; with no request, why none may. Empty if it may."""
    if settings.browser == "never":
        return "The config has `browser: never`, so a browser does not switch this display."
    if settings.browser == "always" or not (finding := _finding(backend.name, request)):
        return ""
    return f"{finding}, so the mode stays: `browser: always` in the config switches anyway."


def _finding(backend: str, request: Request | None) -> str:
    if backend == "xrandr" or on_x11():  # GNOME and KDE have sessions of both kinds
        return "On X11 a browser keeps drawing at the old rate after a switch"
    if backend not in _HELPS:
        return "On this desktop a switch has not been shown to help a browser"
    if request and request.x11:
        return "This browser runs through Xwayland, where a switch has not been shown to help"
    return ""
