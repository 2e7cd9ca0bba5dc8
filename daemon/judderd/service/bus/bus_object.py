"""Serving org.judderd.Judder1.

pydbus cannot defer a reply, so the object is registered on the Gio connection beneath it.
"""

import contextlib
import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from judderd.decision.request import read_request
from judderd.errors import AlreadyRunning, JudderError, LimitExceeded
from judderd.rate.sample import Sample
from judderd.selection.plan import Plan
from judderd.service._panel.names import true_name
from judderd.service._panel.panel import Panel
from judderd.service.bus._replies import refuse as _refuse
from judderd.service.bus._replies import reply as _reply
from judderd.service.bus.owners import Owners, open_process
from judderd.service.bus.waiting_calls import WaitingCalls
from judderd.service.playbacks import off_switch
from judderd.service.playbacks.file_reader import when_read
from judderd.service.playbacks.plans import rate_keys
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Job, Worker
from judderd.service.strobe.control import Strobe
from judderd.system import _faults
from judderd.system.bus_call import (
    INTERFACE,
    NAME,
    PATH,
    call_bus,
    dictionary,
    unpack,
)
from judderd.system.glib import Gio, GLib
from judderd.system.main_loop import call_soon
from judderd.system.paths import local_path
from judderd.timing.clock import Clock

MAX_CALL_BYTES = 16 * 1024
_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1
_FILE_WAIT_S = 3  # after that the header has to do, until the frames come

Options = Mapping[str, object]


class BusObject:
    def __init__(
        self, bus: Any, worker: Worker, strobe: Strobe, panel: Panel | None = None
    ) -> None:
        self._connection = bus.con
        self._worker = worker
        self._strobe = strobe
        self._strobes: dict[str, dict[str, Any]] = {}
        self._owners = Owners(bus.con, self._owner_died)
        self._plans: dict[int, Plan] = {}
        self._waiting_calls = WaitingCalls()
        self._clocks: dict[str, Clock] = {}
        self._methods: dict[str, Callable[..., None]] = {
            "NowPlaying": self._now_playing,
            "Update": self._update,
            "AwaitPlan": self._await_plan,
            "SetEnabled": lambda call, enabled: self._enable(call, lambda _: enabled),
            "Toggle": lambda call: self._enable(call, lambda enabled: not enabled),
            "Stopped": self._stopped,
            "Choose": self._choose,
            "GetStatus": self._get_status,
            "SetStrobe": self._set_strobe,
            "GetClock": lambda call, output: _answer(call, worker.snapshot.clock(output)),
        }
        if panel:
            self._methods |= panel.methods
        worker.observers.append(lambda _: call_soon(self._announce))

    def publish(self) -> None:
        xml = Path(__file__).with_name(f"{INTERFACE}.xml").read_text()
        (interface,) = Gio.DBusNodeInfo.new_for_xml(xml).interfaces
        self._connection.register_object(PATH, interface, self._dispatch, None, None)
        if call_bus("RequestName", "su", NAME, _DO_NOT_QUEUE) != _PRIMARY_OWNER:
            raise AlreadyRunning("another judderd is already running on this bus")

    def _dispatch(self, *details: Any) -> None:
        method, parameters, call = details[-3:]
        if parameters.get_size() > MAX_CALL_BYTES:
            limit = f"the call is larger than the limit of {MAX_CALL_BYTES} bytes"
            _refuse(call, LimitExceeded(limit))
            return
        arguments = unpack(parameters)

        def serve(*sample: Sample | None) -> None:
            try:
                self._methods[method](call, *arguments, *sample)
            except JudderError as error:
                _refuse(call, error)
            except Exception as error:
                _refuse(call, _faults.note(f"serve {method}", error))

        if not (arguments and isinstance(options := arguments[-1], dict)):
            serve()
            return
        options |= true_name(options)
        if path := _named_file(options.get("path")):
            when_read(path, _FILE_WAIT_S, serve, preview=method == "Choose")
        else:
            serve(None)

    def _now_playing(self, call: Any, fps: float, options: Options, sample: Sample | None) -> None:
        request, sender = read_request(fps, options, None, sample), call.get_sender()
        pidfd = None if request.pid is None else open_process(request.pid)

        def opened(result: tuple[int, Plan] | JudderError) -> None:
            if isinstance(result, JudderError):
                if pidfd is not None:
                    os.close(pidfd)
                _refuse(call, result)
                return
            playback_id, plan = result
            packed = dictionary(self._worker.snapshot.with_context(plan))
            _reply(call, GLib.Variant.new_tuple(GLib.Variant.new_uint32(playback_id), packed))
            if pidfd is not None:
                call_soon(self._owners.watch_process, playback_id, pidfd)
            elif not request.detach:
                call_soon(self._owners.watch_caller, playback_id, sender)

        self._worker.post(lambda director: director.open(request), opened)

    def _update(
        self, call: Any, playback_id: int, fps: float, options: Options, sample: Sample | None
    ) -> None:
        self._defer(call, lambda director: director.update(playback_id, fps, options, sample))

    def _await_plan(self, call: Any, playback_id: int, revision: int) -> None:
        self._waiting_calls.add(playback_id, revision, partial(_conclude, call))
        self._announce()

    def _enable(self, call: Any, wish: Callable[[bool], bool]) -> None:
        def done(result: bool | JudderError) -> None:
            if isinstance(result, JudderError):
                _refuse(call, result)
            else:
                off_switch.remember(off=not result)
                _reply(call, GLib.Variant("(b)", (result,)))

        self._worker.post(lambda director: director.enable(wish(director.enabled)), done)

    def _stopped(self, call: Any, playback_id: int) -> None:
        self._defer(call, lambda director: director.stop(playback_id, linger=True))

    def _choose(self, call: Any, fps: float, options: Options, sample: Sample | None) -> None:
        request = read_request(fps, options, None, sample)
        self._defer(call, lambda director: director.choose(request) | rate_keys(request))

    def _get_status(self, call: Any) -> None:
        status = self._worker.snapshot.status()
        status["last_fault"] = _faults.last
        for output in status["outputs"]:
            output["strobe"] = self._strobe.status(output["name"])
        _answer(call, status)

    def _set_strobe(self, call: Any, output: str, on: bool) -> None:
        self._announce()  # the strobe may not have seen the newest snapshot yet
        _answer(call, self._strobe.switch(output, on))
        self.announce_strobes()

    def _defer(self, call: Any, job: Job) -> None:
        def done(result: Plan | JudderError | None) -> None:
            if isinstance(result, JudderError):
                _refuse(call, result)
            elif result:
                _answer(call, self._worker.snapshot.with_context(result))
            else:
                _reply(call, None)

        self._worker.post(job, done)

    def _owner_died(self, playback_id: int) -> None:
        self._worker.post(lambda director: director.player_quit(playback_id))

    def _announce(self) -> None:
        snapshot = self._worker.snapshot
        self._owners.keep_only(snapshot.playbacks)
        plans = {playback.id: playback.plan for playback in snapshot.playbacks.values()}
        told = snapshot.plans(time.monotonic_ns())
        for playback_id, plan in plans.items():
            if plan != self._plans.get(playback_id, plan):
                self._emit("PlanChanged", "u", playback_id, told[playback_id])
        self._plans = plans
        self._waiting_calls.tell(told)
        self._announce_clocks(snapshot)
        self._strobe.follow(
            snapshot.outputs, {it.output for it in snapshot.playbacks.values() if it.is_active}
        )
        self.announce_strobes()

    def announce_strobes(self) -> None:
        for name in self._worker.snapshot.outputs:
            if (status := self._strobe.status(name)) != self._strobes.get(name, {"state": "off"}):
                self._strobes[name] = status
                self._emit("StrobeChanged", "s", name, status)

    def _announce_clocks(self, snapshot: Snapshot) -> None:
        for name, clock in snapshot.clocks.items():
            if self._clocks.setdefault(name, clock) != clock:
                self._clocks[name] = clock
                self._emit("ClockChanged", "s", name, snapshot.clock(name))

    def _emit(self, signal: str, kind: str, subject: object, values: Mapping[str, object]) -> None:
        parameters = GLib.Variant.new_tuple(GLib.Variant(kind, subject), dictionary(values))
        with contextlib.suppress(GLib.Error):  # the bus is gone, and the daemon about to go
            self._connection.emit_signal(None, PATH, INTERFACE, signal, parameters)


def _named_file(name: object) -> Path | None:
    return Path(name) if isinstance(name, str) and name.startswith("/") else local_path(name)


def _conclude(call: Any, result: Plan | JudderError) -> None:
    if isinstance(result, JudderError):
        _refuse(call, result)
    else:
        _answer(call, result)


def _answer(call: Any, values: Mapping[str, object]) -> None:
    _reply(call, GLib.Variant.new_tuple(dictionary(values)))
