"""Windows on GNOME's Wayland session, through our extension. It tells only of named programs."""

import contextlib
import json
from collections.abc import Callable, Iterable
from typing import Any

from judderd.display.backend import TIME_LIMIT_S
from judderd.display.tool import parsing
from judderd.errors import BackendFailed, NoBus, NoDisplay
from judderd.system.bus_call import call_bus, call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.windows._listing import readable, window_from_script
from judderd.windows._rung_source import RungSource
from judderd.windows.window import Program, Window

_NAME, _PATH = "org.judderd.Shell1", "/org/judderd/Shell1"
_EXTENSION = _NAME, _PATH, _NAME
_GONE = "NameHasNoOwner", "ServiceUnknown", "UnknownMethod", "NoReply"


def extension_runs() -> bool:
    with contextlib.suppress(NoBus):
        return bool(call_bus("NameHasOwner", "s", _NAME))
    return False


class ShellWindows(RungSource):
    def __init__(self) -> None:
        if not extension_runs():
            raise NoDisplay("judderd's GNOME Shell extension does not run")
        self._bus = session_bus().con
        super().__init__()
        self._programs: Callable[[], Iterable[Program]] = tuple
        bus = "org.freedesktop.DBus"
        self._subscriptions = [
            self._bus.signal_subscribe(*signal, 0, self._ring)
            for signal in (
                (_NAME, _NAME, "Changed", _PATH, None),
                (bus, bus, "NameOwnerChanged", None, _NAME),
            )
        ]

    def _ask_about(self, programs: Callable[[], Iterable[Program]]) -> None:
        self._programs = programs
        if self._subscriptions:
            self._ring()

    def windows(self) -> list[Window]:
        try:
            reply = call_service(_EXTENSION, "Watch", _naming(self._programs()), TIME_LIMIT_S)
        except GLib.Error as error:
            # The shell also turns it off for a moment, when the user turns another one off.
            if (Gio.DBusError.get_remote_error(error) or "").endswith(_GONE):
                return []
            raise BackendFailed(f"the GNOME Shell extension failed: {error.message}") from None
        with parsing("GNOME Shell"):
            return readable(json.loads(reply[0]), window_from_script)

    def close(self) -> None:
        while self._subscriptions:
            self._bus.signal_unsubscribe(self._subscriptions.pop())
        flags = Gio.DBusCallFlags.NO_AUTO_START
        self._bus.call(*_EXTENSION, "Watch", _naming(()), None, flags, -1)
        super().close()


def _naming(programs: Iterable[Program]) -> Any:
    named = list(programs)
    pids = {pid for it in named for pid in it.pids if 0 < pid < 2**32}
    return GLib.Variant("(auas)", (list(pids), list({name for it in named for name in it.names})))
