"""The test card's loop: the bar at its frame rate, and the pointer at the refresh rate."""

import math
import time
from collections import deque
from fractions import Fraction
from typing import NamedTuple

from judderd.card.pacers import Pacer
from judderd.card.trail import Trail
from judderd.card.window import CardWindow, Closed, Event, Key, Picture, PointerLeft, Shown
from judderd.selection.cadence import Cadence
from judderd.selection.rates import format_rate
from judderd.timing.clock import Clock
from judderd.timing.patterns import timer_seconds
from judderd.timing.resampler import PointerEvent
from judderd.timing.scheduler import DEFAULT_GUARD_NS
from judderd.timing.tally import CadenceTally

# Time enough for a compositor, and little enough for the resampler to bridge at 24 Hz.
_POINTER_LEAD_NS = 10_000_000
_SAME_MODE = 5e-4


class Run(NamedTuple):
    """The frames that were paced in one way, on one clock."""

    pacing: str
    refresh_hz: float
    clock_source: str
    judged_by: str


class Show:
    def __init__(self, window: CardWindow, pacer: Pacer, fps: Fraction, timer: str) -> None:
        self.tallies: dict[Run, CadenceTally] = {}
        self._window, self._pacer, self._fps, self._timer = window, pacer, fps, timer
        self._trail = Trail()
        self._scheduled, self._open = True, True
        self._clock = pacer.clock
        self._frame = self._next_frame = self._frame_due_ns = self._pointer_due_ns = 0
        self._serial = 0
        self._unshown: deque[tuple[int, int]] = deque(maxlen=64)  # a serial, and its frame
        self._start_run()

    def play(self, seconds: float | None) -> None:
        end_ns = time.monotonic_ns() + seconds * 1e9 if seconds else math.inf
        self._plan_frame()
        while self._open and time.monotonic_ns() < end_ns:
            for event in self._window.events(min(self._frame_due_ns, self._pointer_due_ns)):
                self._take(event)
            now_ns = time.monotonic_ns()
            moved = now_ns >= self._pointer_due_ns and self._step_pointer(now_ns)
            if now_ns >= self._frame_due_ns:
                self._frame = self._next_frame
                self._show()
                self._plan_frame()
            elif moved:
                self._show()

    def stop(self) -> None:
        self._open = False

    def _take(self, event: Event) -> None:
        match event:
            case PointerEvent():
                self._trail.add(event)
            case PointerLeft():
                self._trail.lift()
            case Shown(serial, vblank_ns):
                for sent, frame in self._unshown:
                    if sent == serial:
                        self._tally.shown(frame, vblank_ns, self._clock.period_ns)
            case Key("s"):
                self._scheduled = not self._scheduled
                self._start_run()
                self._plan_frame()
            case Key("r"):
                self._trail.resampled = not self._trail.resampled
                self._window.set_title(self._title())
            case Closed():
                self.stop()

    def _start_run(self) -> None:
        clock = self._clock
        # With no measured clock, Present's times are invented too.
        judge = "present" if self._window.tells_vblanks and clock.source != "nominal" else "submit"
        run = Run("scheduler" if self._scheduled else "timer", clock.hz, clock.source, judge)
        self._run = next((old for old in self.tallies if _is_same(old, run)), run)
        ideal = Cadence(self._fps, Fraction(clock.hz)).pulldown()
        self._tally = self.tallies.setdefault(self._run, CadenceTally(ideal))
        self._tally.interrupt()
        self._unshown.clear()
        self._first_frame = self._frame + 1
        self._timer_start_ns = time.monotonic_ns()
        self._pacer.seek()
        self._window.set_title(self._title())

    def _plan_frame(self) -> None:
        self._clock = clock = self._pacer.clock
        if not _is_same(
            self._run, self._run._replace(refresh_hz=clock.hz, clock_source=clock.source)
        ):
            self._start_run()
        frame = self._frame + 1
        if self._scheduled:
            while (slot := self._pacer.slot(frame)).drop:
                frame += 1
            self._frame_due_ns = slot.submit_ns
        else:
            elapsed = Fraction(time.monotonic_ns() - self._timer_start_ns, 10**9)
            frame = max(frame, self._first_frame + int(elapsed * self._fps))
            due_s = timer_seconds(self._fps, frame - self._first_frame, self._timer)
            self._frame_due_ns = self._timer_start_ns + round(due_s * 10**9)
        self._next_frame = frame

    def _step_pointer(self, now_ns: int) -> bool:
        vblank_ns, period_ns = _next_vblank_ns(self._clock, now_ns), self._clock.period_ns
        lead_ns = min(_POINTER_LEAD_NS, max(period_ns - DEFAULT_GUARD_NS, period_ns / 2))
        self._pointer_due_ns = vblank_ns + round(period_ns - lead_ns)
        return self._trail.step(vblank_ns)

    def _show(self) -> None:
        self._serial = (self._serial + 1) % 2**32
        picture = Picture(self._frame, float(self._fps), self._trail.dots, self._caption())
        self._window.show(picture, self._serial)
        if self._frame < self._first_frame:
            return  # the run before drew it first
        if self._run.judged_by == "present":
            self._unshown.append((self._serial, self._frame))
        else:
            vblank_ns = _next_vblank_ns(self._clock, time.monotonic_ns())
            self._tally.shown(self._frame, vblank_ns, self._clock.period_ns)

    def _title(self) -> str:
        scheduler, resampler = _on(self._scheduled), _on(self._trail.resampled)
        return f"judderd test card: scheduler {scheduler}, resampler {resampler}"

    def _caption(self) -> list[str]:
        clock, tally = self._clock, self._tally
        timer = "an exact timer" if self._timer == "exact" else "a 10 ms timer"
        source = "not measured" if clock.source == "nominal" else "measured"
        return [
            f"{format_rate(self._fps)} fps on {format_rate(clock.hz)} Hz ({source})",
            f"S  scheduler {'on' if self._scheduled else f'off: {timer} paces the bar'}",
            f"R  resampler {_on(self._trail.resampled)}: move the pointer evenly",
            "Q  quit",
            f"{' '.join(map(str, list(tally.recent)[-12:]))}   {tally.off_cadence} off cadence",
        ]


def _is_same(first: Run, second: Run) -> bool:
    """A measured rate differs a little from one reading to the next."""
    near = abs(first.refresh_hz / second.refresh_hz - 1) < _SAME_MODE
    return near and first._replace(refresh_hz=second.refresh_hz) == second


def _next_vblank_ns(clock: Clock, now_ns: int) -> int:
    return clock.time_of(clock.next_count(now_ns))


def _on(enabled: bool) -> str:
    return "on" if enabled else "off"
