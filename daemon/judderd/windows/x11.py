"""Windows on X11 and Xwayland, as the window manager describes them (EWMH)."""

import contextlib
from dataclasses import replace
from typing import Any

import Xlib.error
from Xlib import X, Xutil
from Xlib.ext import res

from judderd.display.xrandr import x_connection
from judderd.display.xrandr._properties import area_of, class_of, numbers, text
from judderd.windows.window import Program, Window, WindowSource

_WATCHED = (
    "_NET_CLIENT_LIST",
    "_NET_WM_STATE",
    "WM_STATE",
    "_NET_CURRENT_DESKTOP",
    "_NET_WM_DESKTOP",
)
_ALL_DESKTOPS = 0xFFFFFFFF
_BACKDROPS = "_NET_WM_STATE_BELOW", "_NET_WM_WINDOW_TYPE_DESKTOP"  # a moving wallpaper


class X11Windows(WindowSource):
    def __init__(self) -> None:
        self._x = x_connection.connect()
        self._root = self._x.screen().root
        self._programs: dict[int, Program] = {}
        with x_connection.reporting_errors():
            self._watched = {self._x.get_atom(name) for name in _WATCHED}
            self._root.change_attributes(event_mask=X.PropertyChangeMask)
            self._under_kwin = self._manager() == "KWin"

    def windows(self) -> list[Window]:
        found = []
        with x_connection.reporting_errors():
            listed = numbers(self._root, "_NET_CLIENT_LIST")
            self._programs = {it: self._programs[it] for it in listed if it in self._programs}
            for number in listed:
                with contextlib.suppress(Xlib.error.XError):  # it has closed meanwhile
                    found.append(self._describe(self._x.create_resource_object("window", number)))
        return found

    def fileno(self) -> int:
        return int(self._x.fileno())

    def take_news(self) -> bool:
        with x_connection.reporting_errors():
            events = x_connection.take_events(self._x)
        return any(it.type != X.PropertyNotify or it.atom in self._watched for it in events)

    def close(self) -> None:
        x_connection.disconnect(self._x)

    def _describe(self, window: Any) -> Window:
        if window.id not in self._programs:
            window.change_attributes(event_mask=X.PropertyChangeMask | X.StructureNotifyMask)
            self._programs[window.id] = Program.of(self._pid(window), *class_of(window))
        marks = numbers(window, "_NET_WM_STATE")
        marks += numbers(window, "_NET_WM_WINDOW_TYPE")

        def has(*names: str) -> bool:
            return any(self._x.get_atom(name) in marks for name in names)

        # Not its desktop's number: a tiling window manager shows one desktop on each monitor.
        put_away = numbers(window, "WM_STATE")[:1] not in ([], [Xutil.NormalState])
        if self._under_kwin:  # which leaves the windows of other desktops as they are
            shown = _ALL_DESKTOPS, *numbers(self._root, "_NET_CURRENT_DESKTOP")
            put_away |= any(it not in shown for it in numbers(window, "_NET_WM_DESKTOP"))
        return Window(
            self._programs[window.id],
            fullscreen=has("_NET_WM_STATE_FULLSCREEN") and not has(*_BACKDROPS),
            hidden=put_away or has("_NET_WM_STATE_HIDDEN"),
            area=area_of(window),
            _handle=("x11", str(window.id)),
        )

    def _manager(self) -> str:
        with contextlib.suppress(Xlib.error.XError):  # it has died
            for number in numbers(self._root, "_NET_SUPPORTING_WM_CHECK"):
                return text(self._x.create_resource_object("window", number), "_NET_WM_NAME")
        return ""

    def _pid(self, window: Any) -> int:
        """Asks the X server, since the pid that a window states may be from inside a sandbox."""
        if not self._x.has_extension(res.extname):
            return next(iter(numbers(window, "_NET_WM_PID")), 0)
        found = self._x.res_query_client_ids([(window.id, res.LocalClientPIDMask)]).ids
        return next((int(pid) for client in found for pid in client.value), 0)


class XwaylandWindows(X11Windows):
    """Its coordinates may be scaled otherwise than the desktop's, but its outputs' names agree."""

    def windows(self) -> list[Window]:
        windows = super().windows()
        with x_connection.reporting_errors():
            monitors = self._root.xrandr_get_monitors().monitors
            names = {(it.x, it.y): self._x.get_atom_name(it.name) for it in monitors}
        known: dict[object, str] = {at: it for at, it in names.items() if "XWAYLAND" not in it}
        return [
            replace(it, output=name, area=()) if (name := known.get(it.area[:2])) else it
            for it in windows
        ]
