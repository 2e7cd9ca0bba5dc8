"""Pointer and touch positions at a fixed time before each vblank."""

import math
from bisect import bisect_right
from collections import deque
from typing import NamedTuple

from judderd.errors import InvalidInput, InvalidOption

DEFAULT_OFFSET_NS = 5_000_000
DEFAULT_MAX_EXTRAPOLATION_NS = 20_000_000
# Devices send nothing while they are still, so a silence this long is a rest.
REST_NS = 50_000_000

_MIN_BASELINE_NS = 2_000_000
_HISTORY = 1024  # 128 ms of an 8 kHz mouse

Point = tuple[float, float]


class PointerEvent(NamedTuple):
    time_ns: int
    x: float
    y: float


class InputResampler:
    """Follows one pointer or one finger."""

    def __init__(
        self,
        offset_ns: int = DEFAULT_OFFSET_NS,
        max_extrapolation_ns: int = DEFAULT_MAX_EXTRAPOLATION_NS,
    ) -> None:
        if offset_ns < 0 or max_extrapolation_ns < 0:
            raise InvalidOption("offset_ns and max_extrapolation_ns cannot be negative")
        self._offset_ns = offset_ns
        self._max_extrapolation_ns = max_extrapolation_ns
        self._events: deque[PointerEvent] = deque(maxlen=_HISTORY)

    def add(self, time_ns: int, x: float, y: float) -> None:
        """Take an event, in any order. Of two with the same time, the later call counts."""
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InvalidInput(f"the position ({x}, {y}) is not finite")
        events = self._events
        if len(events) == _HISTORY:
            events.popleft()
        at = self._after(time_ns)
        if at and events[at - 1].time_ns == time_ns:
            events[at - 1] = PointerEvent(time_ns, x, y)
        else:
            events.insert(at, PointerEvent(time_ns, x, y))

    def reset(self) -> None:
        """Forget the stroke: the finger lifted, or the pointer was warped."""
        self._events.clear()

    def position(self, vblank_ns: int) -> Point | None:
        """Where to draw the pointer in the frame for this vblank. None before any event."""
        events = self._events
        if not events:
            return None
        time_ns = vblank_ns - self._offset_ns
        at = self._after(time_ns)
        before = events[max(0, at - 1)]
        if at == len(events):
            return self._extrapolate(time_ns - before.time_ns)
        if at == 0 or events[at].time_ns - before.time_ns > REST_NS:
            return before.x, before.y
        return on_line(before, events[at], time_ns)

    def _extrapolate(self, ahead_ns: int) -> Point:
        last = self._events[-1]
        reach_ns = min(ahead_ns, self._max_extrapolation_ns)
        # The speed between two close events is mostly noise, which a long reach would magnify.
        at = self._after(last.time_ns - max(_MIN_BASELINE_NS, reach_ns // 2))
        base = self._events[max(0, at - 1)]
        baseline_ns = last.time_ns - base.time_ns
        if ahead_ns > REST_NS or not _MIN_BASELINE_NS <= baseline_ns <= REST_NS:
            return last.x, last.y
        return on_line(base, last, last.time_ns + min(reach_ns, 2 * baseline_ns))

    def _after(self, time_ns: int) -> int:
        """The index of the first event that is later than `time_ns`."""
        if not self._events or self._events[-1].time_ns <= time_ns:
            return len(self._events)
        return bisect_right(self._events, time_ns, key=lambda event: event.time_ns)


def on_line(first: PointerEvent, second: PointerEvent, time_ns: int) -> Point:
    share = (time_ns - first.time_ns) / (second.time_ns - first.time_ns)
    return first.x + share * (second.x - first.x), first.y + share * (second.y - first.y)
