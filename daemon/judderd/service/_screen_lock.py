"""Hearing from the desktop or from logind that the screen is locked. Runs in the main loop."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

from judderd.system._async_call import call_async
from judderd.system.glib import Gio, GLib

_DESKTOPS = "gnome", "freedesktop", "cinnamon", "mate", "xfce"
_SCREEN_SAVERS = [
    *(
        (f"org.{it}.ScreenSaver", f"/org/{it}/ScreenSaver", f"org.{it}.ScreenSaver")
        for it in _DESKTOPS
    ),
    ("org.gnome.Shell.ScreenShield", "/org/gnome/ScreenSaver", "org.gnome.ScreenSaver"),
]
_LOGIND, _PROPERTIES = "org.freedesktop.login1", "org.freedesktop.DBus.Properties"


class ScreenLock:
    def __init__(self, bus: Any, changed: Callable[[bool], None]) -> None:
        self._bus, self._changed = bus, changed
        self._locked_by: set[str] = set()
        for saver in _SCREEN_SAVERS:
            self._follow(*saver)
        with contextlib.suppress(GLib.Error):  # no system bus, and so no logind
            self._system_bus = Gio.bus_get_sync(Gio.BusType.SYSTEM, None)
            subscribe, ask = self._system_bus.signal_subscribe, self._ask_logind
            subscribe(_LOGIND, _PROPERTIES, None, None, f"{_LOGIND}.Session", 0, ask)
            subscribe(_LOGIND, f"{_LOGIND}.Manager", "SessionRemoved", None, None, 0, ask)
            ask()

    def _follow(self, name: str, path: str, interface: str) -> None:
        def heard(*details: Any) -> None:
            self._take(name, details[-1].unpack() == (True,))

        def appeared(*_: object) -> None:
            call_async(
                self._bus, (name, path, interface), "GetActive", (), partial(self._take, name)
            )

        self._bus.signal_subscribe(name, interface, "ActiveChanged", None, None, 0, heard)
        Gio.bus_watch_name_on_connection(
            self._bus, name, 0, appeared, lambda *_: self._take(name, False)
        )

    def _ask_logind(self, *_: object) -> None:
        """A signal may be about another user's session, so ask about ours."""
        ours = _LOGIND, "/org/freedesktop/login1/session/auto", _PROPERTIES
        hint = f"{_LOGIND}.Session", "LockedHint"
        call_async(self._system_bus, ours, "Get", hint, partial(self._take, _LOGIND))

    def _take(self, source: str, locked: object) -> None:
        before = bool(self._locked_by)
        (self._locked_by.add if locked is True else self._locked_by.discard)(source)
        if bool(self._locked_by) != before:
            self._changed(not before)
