"""Finding other programs' windows on X11."""

import contextlib
from typing import Any

from Xlib import X

from judderd.display.xrandr import x_connection
from judderd.errors import NoDisplay


def top_windows(connection: Any) -> set[Any]:
    """A window manager puts windows in frames, and lists them."""
    root = connection.screen().root
    listed = root.get_full_property(connection.get_atom("_NET_CLIENT_LIST"), 0)
    ids = listed.value if listed and listed.format == 32 else ()
    return {
        *root.query_tree().children,
        *(connection.create_resource_object("window", it) for it in ids),
    }


def largest_window(pid: int, class_name: str) -> tuple[int, ...]:
    """x, y, width and height of the largest window of that process or class, if any."""
    found: list[tuple[int, ...]] = []
    with contextlib.suppress(NoDisplay, *x_connection.X_ERRORS), contextlib.ExitStack() as stack:
        connection = x_connection.connect()
        stack.callback(x_connection.disconnect, connection)
        atom, root = connection.get_atom("_NET_WM_PID"), connection.screen().root
        for window in top_windows(connection):
            with contextlib.suppress(*x_connection.X_ERRORS):  # it has closed meanwhile
                owner = window.get_full_property(atom, 0)
                ours = owner and list(owner.value) == [pid]
                ours = ours or (class_name and class_name in (window.get_wm_class() or ()))
                if ours and window.get_attributes().map_state == X.IsViewable:
                    size, at = window.get_geometry(), root.translate_coords(window, 0, 0)
                    found.append((at.x, at.y, size.width, size.height))
    return max(found, key=lambda it: it[2] * it[3], default=())
