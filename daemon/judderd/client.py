"""Pacing a Python program's frames by the display's real clock.

with Playback(23.976, player="viewer") as playback:
    for index, frame in enumerate(frames):
        if not playback.wait_for_frame(index).drop:
            show(frame)
"""

import contextlib
import time
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal, Self

from judderd.errors import JudderError, NoBus, NoDaemon, UnknownPlayback
from judderd.selection.rates import MAX_RATE, MIN_RATE, parse_rate, rate_from_float
from judderd.system.bus_call import INTERFACE, NAME, PATH, call_bus, call_daemon, pack, session_bus
from judderd.system.glib import GLib
from judderd.timing.clock import Clock
from judderd.timing.resampler import InputResampler, Point
from judderd.timing.scheduler import DEFAULT_MAX_SPEED_CHANGE, FrameScheduler, Slot, check_speed

__all__ = [
    "Clock",
    "FrameScheduler",
    "InputResampler",
    "JudderError",
    "NoBus",
    "NoDaemon",
    "Playback",
    "Slot",
    "State",
    "get_clock",
]

Option = str | int | float | bool
State = Literal["playing", "loading", "paused", "hidden", "ended"]

_BUS = "org.freedesktop.DBus"
# Under VRR the display refreshes when a frame comes, so any moment is a vblank.
_ANY_MOMENT = Clock(100_000, 0, 0, source="vrr")


def get_clock(output: str = "") -> Clock:
    """The clock of an output. Its source is "nominal" unless something plays there."""
    return _clock(call_daemon("GetClock", "s", output)[0])


class Playback:
    """Holds the display in the best mode for `fps` until it is closed or the program ends.

    `options` are those of NowPlaying. Use it from one thread; no main loop is needed.
    """

    def __init__(
        self, fps: Fraction | float | str, *, wait_to_settle: bool = True, **options: Option
    ) -> None:
        self.fps = parse_rate(fps) if isinstance(fps, str) else rate_from_float(float(fps))
        self._options, self._speed, self._waits = options, 1.0, wait_to_settle
        self._id, self._daemon = 0, ""
        self._plan: Mapping[str, Any] = {}
        self._clock = _ANY_MOMENT
        self._scheduler = FrameScheduler(self.fps, self._clock)
        self._connection = session_bus().con
        # Signals queue up in a context of their own until the next frame asks for them.
        self._context = GLib.MainContext()
        self._context.push_thread_default()
        subscribe = self._connection.signal_subscribe
        self._subscriptions = [
            subscribe(NAME, INTERFACE, None, PATH, None, 0, self._on_signal),
            subscribe(_BUS, _BUS, "NameOwnerChanged", None, NAME, 0, self._on_new_daemon),
        ]
        self._context.pop_thread_default()
        try:
            self._open()
            self._settle()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def id(self) -> int:
        """The daemon's number for this playback. 0 once closed, and while no daemon runs."""
        self._take_signals()
        return self._id

    @property
    def plan(self) -> Mapping[str, Any]:
        self._take_signals()
        return self._plan

    @property
    def clock(self) -> Clock:
        self._take_signals()
        return self._clock

    @property
    def rate(self) -> float:
        """Media seconds played in each second. Audio must follow this to stay in sync."""
        self._take_signals()
        return self._scheduler.rate

    def slot(self, index: int) -> Slot:
        """The vblank that frame number `index` belongs on, and when to submit it."""
        self._take_signals()
        return self._scheduler.slot(index, time.monotonic_ns())

    def slot_at(self, pts_ns: int) -> Slot:
        """The same for a frame's time stamp, where the rate varies."""
        self._take_signals()
        return self._scheduler.slot_at(pts_ns, time.monotonic_ns())

    def wait_for_frame(self, index: int) -> Slot:
        """Sleep until it is time to submit frame number `index`."""
        return _wait_for(self.slot(index))

    def wait_for_frame_at(self, pts_ns: int) -> Slot:
        return _wait_for(self.slot_at(pts_ns))

    def pointer(self, resampler: InputResampler) -> Point | None:
        """Where to draw the pointer on the next vblank."""
        self._take_signals()
        clock = self._scheduler.clock
        return resampler.position(clock.time_of(clock.next_count(time.monotonic_ns())))

    def seek(self) -> None:
        """The next frame, whichever it is, starts a new timeline."""
        self._scheduler.seek()

    def pause(self) -> None:
        """Stops the timeline and keeps the mode. Asking for a frame resumes it."""
        self._scheduler.pause()

    def set_state(self, state: State) -> None:
        """Tells the daemon the player's state. The next frame starts a new timeline."""
        self._update(self._speed, {"state": state})
        self._scheduler.pause()
        if state == "playing" and self._id:
            self._settle()

    def set_speed(self, speed: float) -> None:
        """Changes the playback speed. The display may switch to suit the new rate."""
        check_speed(speed)
        self._update(speed, {})
        self._scheduler.set_speed(speed)

    def update(self, **options: Option) -> None:
        """Sends changed options to the daemon, such as `output` or `dropped_frames`."""
        self._update(self._speed, options)

    def close(self) -> None:
        while self._subscriptions:
            self._connection.signal_unsubscribe(self._subscriptions.pop())
        playback_id, self._id = self._id, 0
        with contextlib.suppress(NoBus, NoDaemon, UnknownPlayback):  # then it has ended already
            # After a restart, a daemon of an earlier release gives the same ids to other players.
            if playback_id and self._daemon == _running_daemon():
                call_daemon("Stopped", "u", playback_id)

    def _open(self) -> None:
        fps, options = self._rate_at(self._speed), pack(self._options)
        self._id, plan = call_daemon("NowPlaying", "da{sv}", fps, options)
        self._daemon = _running_daemon()
        self._follow(plan, get_clock(plan["output"]))

    def _update(self, speed: float, options: Mapping[str, Option]) -> None:
        if playback_id := self.id:
            arguments = playback_id, self._rate_at(speed), pack(options)
            (plan,) = call_daemon("Update", "uda{sv}", *arguments)
            clock = get_clock(plan["output"])
        else:
            plan, clock = self._plan, self._clock
        self._speed, self._options = speed, {**self._options, **options}
        self._follow(plan, clock)

    def _settle(self) -> None:
        if self._waits:
            time.sleep((self._plan["pending_ms"] + self._plan["settle_ms"]) / 1000)

    def _rate_at(self, speed: float) -> float:
        return float(min(max(self.fps * speed, MIN_RATE), MAX_RATE))

    def _follow(self, plan: Mapping[str, Any], clock: Clock) -> None:
        self._plan, self._clock = plan, clock
        variable = plan["match"] == "vrr"
        locks = self._options.get("can_resample", True) and not variable
        self._scheduler.set_clock(_ANY_MOMENT if variable else clock)
        self._scheduler.set_max_speed_change(
            DEFAULT_MAX_SPEED_CHANGE + abs(plan["speed"] - 1) if locks else 0
        )

    def _take_signals(self) -> None:
        while self._context.iteration(False):
            pass

    def _on_signal(self, *details: Any) -> None:
        signal, parameters = details[-2:]
        subject, values = parameters.unpack()
        if (signal, subject) == ("PlanChanged", self._id):
            self._follow(values, self._clock)
        elif (signal, subject) == ("ClockChanged", self._plan["output"]):
            self._follow(self._plan, _clock(values))

    def _on_new_daemon(self, *details: Any) -> None:
        """Reopens the playback after a restart. Until then, frames follow the last clock."""
        _, gone, arrived = details[-1].unpack()
        if gone == self._daemon:
            self._id = 0
        if arrived and not self._id:
            with contextlib.suppress(JudderError):
                self._open()


def _running_daemon() -> str:
    return str(call_bus("GetNameOwner", "s", NAME))


def _wait_for(slot: Slot) -> Slot:
    if not slot.drop:
        time.sleep(max(0, slot.submit_ns - time.monotonic_ns()) / 1e9)
    return slot


def _clock(values: Mapping[str, Any]) -> Clock:
    phase = values["period_ns"], values["vblank_ns"], values["count"]
    return Clock(*phase, values.get("uncertainty_ppm", 0.0), values["source"])
