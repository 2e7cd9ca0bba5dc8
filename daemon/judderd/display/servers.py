"""Which display server is alive, and what to say about one that no backend can drive."""

import contextlib
import os
import re
import socket

from judderd.display.backend import UnsupportedDesktop
from judderd.display.wayland import WaylandConnection, compositor_listens
from judderd.errors import NoDisplay
from judderd.text import printable

DESKTOP_VARIABLES = (
    "DISPLAY",
    "XAUTHORITY",
    "WAYLAND_DISPLAY",
    "SWAYSOCK",
    "NIRI_SOCKET",
    "HYPRLAND_INSTANCE_SIGNATURE",
    "GAMESCOPE_WAYLAND_DISPLAY",
    "XDG_SESSION_TYPE",
    "XDG_CURRENT_DESKTOP",
)


def on_x11() -> bool:
    """Whether this is an X11 session. It does not connect, which could start Xwayland."""
    return bool(os.environ.get("DISPLAY")) and not compositor_listens()


def server_listens() -> bool:
    if compositor_listens():
        return True
    address = os.environ.get("DISPLAY", "")
    if not (local := re.fullmatch(r"(?:unix)?:(\d+)(?:\.\d+)?", address)):
        return bool(address)
    for namespace in ("", "\0"):
        with socket.socket(socket.AF_UNIX) as connection, contextlib.suppress(OSError):
            connection.setblocking(False)
            connection.connect(f"{namespace}/tmp/.X11-unix/X{local[1]}")
            return True
    return False


def unsupported_desktop() -> UnsupportedDesktop | None:
    """The error, with advice, for a desktop that no backend can drive."""
    name = None
    with contextlib.suppress(NoDisplay), contextlib.closing(WaylandConnection()) as compositor:
        name = compositor.program() or "this compositor"
    # gamescope shows its clients only Xwayland, and these two variables.
    announced = os.environ.get("XDG_CURRENT_DESKTOP") == "gamescope"
    if (
        name.startswith("gamescope")
        if name
        else announced or os.environ.get("GAMESCOPE_WAYLAND_DISPLAY")
    ):
        return UnsupportedDesktop(
            "this is gamescope, which chooses the display's mode by itself",
            "set the refresh rate in Steam's settings or with `gamescope -r`, "
            "or play films in desktop mode",
        )
    if name:
        return UnsupportedDesktop(
            f"this desktop ({printable(name)}) offers no way to set modes that judderd knows",
            "set the refresh rate in its own settings, or play from a text console with "
            "`judderctl run -- mpv --vo=drm FILE`",
        )
    return None
