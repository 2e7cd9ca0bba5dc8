"""GNOME, through Mutter's DisplayConfig on the session bus.

On X11 too: after a change through RandR, Mutter works out the scale anew and the user's is lost.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from judderd.display.backend import TIME_LIMIT_S, Backend, Layout, Output
from judderd.display.compositor import (
    await_mode,
    awaiting_kernel,
    kernel_view,
    same_display,
    still_listed,
    with_edids,
)
from judderd.display.mutter.state import MutterState
from judderd.display.mutter.x11 import open_randr, refuse_foreign_scaling, with_randr_facts
from judderd.errors import BackendFailed, NoBus, NoDisplay, NotSupported
from judderd.selection.modes import Mode
from judderd.system.bus_call import call_bus, call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.text import printable

_BUS = "org.freedesktop.DBus"
_ATTEMPTS = 3


class _Refused(BackendFailed):
    """Mutter answered, and changed nothing."""


class MutterBackend(Backend):
    name = "mutter"
    bus_name = "org.gnome.Mutter.DisplayConfig"

    def __init__(self, forced: bool = False) -> None:
        self._title = self.name.capitalize()
        try:
            # By its unique name, so that a restarted Mutter does not pass for the same one.
            self._owner = call_bus("GetNameOwner", "s", self.bus_name)
        except NoBus:
            raise NoDisplay(f"{self._title} is not on the session bus") from None
        self._subscriptions: list[int] = []
        try:
            connectors = self._state().connectors()
        except _Refused:  # another program has taken the name, for a part of the interface
            raise NoDisplay(f"{self.bus_name} does not tell its state") from None
        self._randr = open_randr()
        if self._randr and connectors.isdisjoint(it.name for it in self._randr.outputs()):
            self._randr.close()
            self._randr = None
            if not forced and os.environ.get("XDG_SESSION_TYPE") == "x11":
                raise NoDisplay(f"{self._title} belongs to another session than the X server")

    def outputs(self) -> list[Output]:
        # Mutter hides the variable modes until the user turns that feature on.
        return [
            replace(output, vrr_capable=output.vrr_capable or kernel_view(output).vrr_capable)
            for output in self._outputs(self._state())
        ]

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        for attempts_left in reversed(range(_ATTEMPTS)):
            state = self._state()
            wanted = still_listed(same_display(self._outputs(state), output), mode)
            if self._randr and state.counts_pixels:
                refuse_foreign_scaling(state.outputs(), self._randr.outputs())
            try:
                with awaiting_kernel(output, wanted):
                    self._call("ApplyMonitorsConfig", state.request(output.name, wanted.id, layout))
                break
            except _Refused as refusal:
                stale = "stale" in str(refusal)  # something changed since the state was read
                if not (attempts_left and (stale or layout)):
                    raise BackendFailed(f"{self._title} refused {mode}: {refusal}") from None
                layout = layout if stale else None  # a neighbour has outgrown the old layout
        # On X11 it learns of its own change from the X server, after it has answered.
        return await_mode(
            lambda: same_display(self._outputs(self._state()), output).current, wanted
        )

    def tune(self, output: Output, fps: Fraction, clock_error_ppm: float) -> Mode:
        if not self._randr:
            return super().tune(output, fps, clock_error_ppm)
        raise NotSupported(
            f"{self._title} takes a mode that the display does not list for a hotplug, and may "
            "reset the scale; at 100 % scale, `judderd --backend xrandr` can tune"
        )

    def watch(self, changed: Callable[[], None]) -> None:
        self._subscriptions = [
            session_bus().con.signal_subscribe(
                sender, interface, signal, None, argument, 0, lambda *_: changed()
            )
            for sender, interface, signal, argument in (
                (self._owner, self.bus_name, "MonitorsChanged", None),
                (_BUS, _BUS, "NameOwnerChanged", self.bus_name),
            )
        ]

    def close(self) -> None:
        while self._subscriptions:
            session_bus().con.signal_unsubscribe(self._subscriptions.pop())
        if self._randr:
            self._randr.close()

    def _outputs(self, state: MutterState) -> list[Output]:
        if self._randr:
            return with_randr_facts(state.outputs(), self._randr.outputs())
        return with_edids(state.outputs())

    def _state(self) -> MutterState:
        return MutterState(self._call("GetCurrentState", None))

    def _call(self, method: str, parameters: Any) -> Any:
        target = self._owner, "/" + self.bus_name.replace(".", "/"), self.bus_name
        try:
            return call_service(target, method, parameters, TIME_LIMIT_S)
        except GLib.Error as error:
            if error.matches(Gio.io_error_quark(), Gio.IOErrorEnum.TIMED_OUT):
                message = f"{self._title} did not answer within {TIME_LIMIT_S} s"
                raise BackendFailed(message) from None
            remote = Gio.DBusError.get_remote_error(error) or ""
            if not remote.endswith(("AccessDenied", "InvalidArgs", "UnknownMethod")):
                raise BackendFailed(f"lost {self._title}: {printable(error.message)}") from None
            reason = error.message.removeprefix(f"GDBus.Error:{remote}: ")
            raise _Refused(printable(reason)) from None
