"""GNOME, through Mutter's DisplayConfig on the session bus."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from judderd.display.backend import TIME_LIMIT_S, Backend, Layout, Output
from judderd.display.compositor import kernel_view, same_display, still_listed, with_edids
from judderd.display.mutter.state import MutterState
from judderd.errors import BackendFailed, NoBus, NoDisplay
from judderd.selection.modes import Mode
from judderd.system.bus_call import call_bus, call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.text import printable

_NAME = "org.gnome.Mutter.DisplayConfig"
_PATH = "/org/gnome/Mutter/DisplayConfig"
_BUS = "org.freedesktop.DBus"
_ATTEMPTS = 3


class _Refused(BackendFailed):
    """Mutter answered, and changed nothing."""


class MutterBackend(Backend):
    name = "mutter"

    def __init__(self, forced: bool = False) -> None:
        if not forced and os.environ.get("XDG_SESSION_TYPE") == "x11":
            raise NoDisplay("this is an X11 session")  # where RandR also tells the timings
        try:
            # By its unique name, so that a restarted Mutter does not pass for the same one.
            self._owner = call_bus("GetNameOwner", "s", _NAME)
        except NoBus:
            raise NoDisplay("Mutter is not on the session bus") from None
        self._subscriptions: list[int] = []

    def outputs(self) -> list[Output]:
        # Mutter hides the variable modes until the user turns that feature on.
        return [
            replace(output, vrr_capable=output.vrr_capable or kernel_view(output).vrr_capable)
            for output in with_edids(self._state().outputs())
        ]

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        for attempts_left in reversed(range(_ATTEMPTS)):
            state = self._state()
            wanted = still_listed(same_display(with_edids(state.outputs()), output), mode)
            try:
                self._call("ApplyMonitorsConfig", state.request(output.name, wanted.id, layout))
                break
            except _Refused as refusal:
                stale = "stale" in str(refusal)  # something changed since the state was read
                if not (attempts_left and (stale or layout)):
                    raise BackendFailed(f"Mutter refused {mode}: {refusal}") from None
                layout = layout if stale else None  # a neighbour has outgrown the old layout
        return same_display(with_edids(self._state().outputs()), output).current

    def watch(self, changed: Callable[[], None]) -> None:
        self._subscriptions = [
            session_bus().con.signal_subscribe(
                sender, interface, signal, None, argument, 0, lambda *_: changed()
            )
            for sender, interface, signal, argument in (
                (self._owner, _NAME, "MonitorsChanged", None),
                (_BUS, _BUS, "NameOwnerChanged", _NAME),
            )
        ]

    def close(self) -> None:
        while self._subscriptions:
            session_bus().con.signal_unsubscribe(self._subscriptions.pop())

    def _state(self) -> MutterState:
        return MutterState(self._call("GetCurrentState", None))

    def _call(self, method: str, parameters: Any) -> Any:
        try:
            return call_service((self._owner, _PATH, _NAME), method, parameters, TIME_LIMIT_S)
        except GLib.Error as error:
            if error.matches(Gio.io_error_quark(), Gio.IOErrorEnum.TIMED_OUT):
                raise BackendFailed(f"Mutter did not answer within {TIME_LIMIT_S} s") from None
            remote = Gio.DBusError.get_remote_error(error) or ""
            if not remote.endswith(("AccessDenied", "InvalidArgs")):
                raise BackendFailed(f"lost Mutter: {printable(error.message)}") from None
            reason = error.message.removeprefix(f"GDBus.Error:{remote}: ")
            raise _Refused(printable(reason)) from None
