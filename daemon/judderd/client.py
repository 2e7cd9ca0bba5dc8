"""Pacing a Python program's frames by the display's real clock.

with Playback(23.976, player="viewer") as playback:
    for index, frame in enumerate(frames):
        slot = playback.wait_for_frame(index)
        if not slot.drop:
            show(frame)
"""

import contextlib
import time
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Self

from judderd.bus_call import INTERFACE, NAME, PATH, call_daemon, pack, session_bus
from judderd.errors import JudderError, NoDaemon, UnknownPlayback
from judderd.selection.rates import parse_rate, rate_from_float
from judderd.system_gi import GLib
from judderd.timing.clock import Clock
from judderd.timing.resampler import InputResampler
from judderd.timing.scheduler import DEFAULT_MAX_SPEED_CHANGE, FrameScheduler, Slot

__all__ = [
    "Clock",
    "FrameScheduler",
    "InputResampler",
    "JudderError",
    "Playback",
    "Slot",
    "get_clock",
]


def get_clock(output: str = "") -> Clock:
    """The clock of an output. Its source is "nominal" unless something plays there."""
    return _clock(call_daemon("GetClock", "s", output)[0])


class Playback:
    """Holds the display in the best mode for `fps` until it is closed or the program ends.

    `options` are those of NowPlaying. Use it from one thread; no main loop is needed.
    """

    def __init__(
        self,
        fps: Fraction | float | str,
        *,
        wait_to_settle: bool = True,
        **options: str | int | bool,
    ) -> None:
        self.fps = parse_rate(fps) if isinstance(fps, str) else rate_from_float(float(fps))
        self._connection = session_bus().con
        # Signals queue up in a context of their own until the next frame asks for them.
        self._context = GLib.MainContext()
        self._context.push_thread_default()
        self._subscription = self._connection.signal_subscribe(
            NAME, INTERFACE, None, PATH, None, 0, self._on_signal
        )
        self._context.pop_thread_default()
        self.id = 0
        self.plan: Mapping[str, Any]
        try:
            self.id, self.plan = call_daemon("NowPlaying", "da{sv}", float(self.fps), pack(options))
            if wait_to_settle:
                time.sleep((self.plan["pending_ms"] + self.plan["settle_ms"]) / 1000)
            lock = DEFAULT_MAX_SPEED_CHANGE + abs(self.plan["speed"] - 1)
            lock *= bool(options.get("can_resample", True))
            self.scheduler = FrameScheduler(
                self.fps, get_clock(self.plan["output"]), max_speed_change=lock
            )
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def clock(self) -> Clock:
        self._take_signals()
        return self.scheduler.clock

    def slot(self, index: int) -> Slot:
        """The vblank that frame number `index` belongs on, and when to submit it."""
        self._take_signals()
        return self.scheduler.slot(index, time.monotonic_ns())

    def slot_at(self, pts_ns: int) -> Slot:
        """The same for a frame's time stamp, where the rate varies."""
        self._take_signals()
        return self.scheduler.slot_at(pts_ns, time.monotonic_ns())

    def wait_for_frame(self, index: int) -> Slot:
        """Sleep until it is time to submit frame number `index`."""
        slot = self.slot(index)
        if not slot.drop:
            time.sleep(max(0, slot.submit_ns - time.monotonic_ns()) / 1e9)
        return slot

    def pointer(self, resampler: InputResampler) -> tuple[float, float] | None:
        """Where to draw the pointer on the next vblank."""
        clock = self.clock
        return resampler.position(clock.time_of(clock.next_count(time.monotonic_ns())))

    def seek(self) -> None:
        """Call this after a seek or a pause: the next frame starts a new timeline."""
        self.scheduler.seek()

    def set_speed(self, speed: float) -> None:
        """The display may switch to suit the new rate."""
        (self.plan,) = call_daemon("Update", "uda{sv}", self.id, float(self.fps * speed), {})
        self.scheduler.set_speed(speed)

    def close(self) -> None:
        if self._subscription:
            self._connection.signal_unsubscribe(self._subscription)
        if self.id:
            with contextlib.suppress(NoDaemon, UnknownPlayback):  # then it has ended already
                call_daemon("Stopped", "u", self.id)
        self.id = self._subscription = 0

    def _take_signals(self) -> None:
        while self._context.iteration(False):
            pass

    def _on_signal(self, *details: Any) -> None:
        signal, (subject, values) = details[-2], details[-1].unpack()
        if (signal, subject) == ("PlanChanged", self.id):
            self.plan = values
        elif (signal, subject) == ("ClockChanged", self.plan["output"]):
            self.scheduler.set_clock(_clock(values))


def _clock(values: Mapping[str, Any]) -> Clock:
    phase = values["period_ns"], values["vblank_ns"], values["count"]
    return Clock(*phase, values.get("uncertainty_ppm", 0.0), values["source"])
