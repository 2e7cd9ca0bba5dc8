"""Finding other programs' windows on X11."""

import contextlib
from typing import Any

from Xlib import X

from judderd.display.xrandr import x_connection
from judderd.display.xrandr._properties import area_of, class_of, numbers
from judderd.errors import NoDisplay


def top_windows(connection: Any) -> set[Any]:
    """A window manager puts windows in frames, and lists them."""
    root = connection.screen().root
    ids = numbers(root, "_NET_CLIENT_LIST")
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
        for window in top_windows(connection):
            with contextlib.suppress(*x_connection.X_ERRORS):  # it has closed meanwhile
                ours = numbers(window, "_NET_WM_PID") == [pid]
                ours = ours or bool(class_name and class_name in class_of(window))
                if ours and window.get_attributes().map_state == X.IsViewable:
                    found.append(area_of(window))
    return max(found, key=lambda it: it[2] * it[3], default=())
