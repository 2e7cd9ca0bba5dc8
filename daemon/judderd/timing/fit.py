"""The period and phase of a display's vblanks, from time stamps that cannot all be trusted."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from judderd.errors import InvalidInput
from judderd.selection.rates import MAX_RATE, format_rate
from judderd.timing.clock import Clock
from judderd.timing.line import Line, Period, find_line, median, number_stamps

MIN_STAMPS = 6

# A few clean stamps at the nominal rate prove a clock. Anything less likely takes more.
_FEW = 8
_MANY = 24
_NEAR_NOMINAL = 0.02
_CLEAN_NS = 150_000
_CLEAN_PERIODS = 0.02
_NOISY_PERIODS = 0.075
_DUPLICATE_PERIODS = 0.15
_MAX_DOUBT = 7
_MEMORY_NS = 60e9
_WRAP = 2**32


class VblankFit:
    """Follows one display for any length of time, at a bounded cost for each sample."""

    def __init__(self, nominal_hz: Fraction, source: str) -> None:
        self.variable = False
        self._nominal_ns = float(10**9 / nominal_hz)
        self._source = source
        self._memory_ns = _MEMORY_NS
        self._recent: deque[tuple[int, int | None]] = deque(maxlen=_MANY)
        self._previous: tuple[int, int | None] | None = None
        self._wrapped = 0
        self._line: Line | None = None
        self._lost_line: Line | None = None
        self._earlier_period: Period | None = None
        self._doubt = 0.0
        self._unexplained = 0

    def add(self, time_ns: int, count: int | None = None) -> None:
        """Take a vblank's time, and its number on the hardware's counter if there is one."""
        previous, self._previous = self._previous, (time_ns, count)
        if previous:
            if count is None or previous[1] is None:
                if time_ns - previous[0] < _DUPLICATE_PERIODS * self._nominal_ns:
                    return
            elif count == previous[1]:
                return
            elif count < previous[1]:
                wrapped = 0 < count + _WRAP - previous[1] < _WRAP // 256
                self._wrapped = self._wrapped + _WRAP if wrapped else 0
        if count is not None:
            count += self._wrapped
        self._recent.append((time_ns, count))
        if self._line:
            self._follow(self._line, time_ns, count)
        if not self._line:
            self._search()

    def clock(self) -> Clock | None:
        """None until the stamps are steady, and again whenever they stop being so."""
        if not self._line or self.variable:
            return None
        return _clock(self._line, self._period(self._line), self._source)

    @property
    def unsure(self) -> bool:
        """More samples would soon settle whether there is a clock, or whether it has moved."""
        return not self.variable and (not self._line or self._doubt > 0)

    def _period(self, line: Line) -> Period:
        """Uses earlier runs too, since blanking moves the phase but not the rate."""
        period, earlier = line.period, self._earlier_period
        if earlier and earlier.agrees_with(period):
            return period.pooled_with(earlier)
        return period

    def _follow(self, line: Line, time_ns: int, count: int | None) -> None:
        nearest = line.nearest_count(time_ns)
        on_time = line.passes(nearest, time_ns)
        if on_time and count in (None, nearest):
            line.extend(nearest, time_ns)
            self._doubt = max(0.0, self._doubt - 0.5)
            if line.size >= 2 * _MANY:
                self.variable = False
            if self._earlier_period and line.period.variance < self._earlier_period.variance:
                self._earlier_period = None
            return
        if on_time and count is not None:  # the counter stalled or was reset
            line.renumber(count - nearest)
        self._doubt += 1
        if self._doubt >= _MAX_DOUBT:
            self._earlier_period = self._period(line)
            self._line, self._lost_line = None, line
            self._doubt = self._unexplained = 0

    def _search(self) -> None:
        self._unexplained += 1
        if self.variable and self._unexplained % _MANY:
            return  # a search costs far more than following, and VRR can last for hours
        recent = list(self._recent)
        for size in (_MANY,) if self.variable else (_FEW, _MANY):
            if len(recent) >= size and self._lock(recent[-size:]):
                return
        if self._unexplained >= _MANY + _FEW:
            self.variable = True

    def _lock(self, samples: Sequence[tuple[int, int | None]]) -> bool:
        times = [time for time, _ in samples]
        counts = [count for _, count in samples if count is not None]
        counted = len(counts) == len(times)
        line = find_line(counts, times, self._memory_ns) if counted else self._uncounted(times)
        if not line or not _is_steady(line, len(times), self._nominal_ns):
            return False
        if self._lost_line and not counted:
            line.renumber(self._lost_line.nearest_count(line.last_ns) - line.last_count)
        self._line = line
        return True

    def _uncounted(self, times: list[int]) -> Line | None:
        """Numbers stamps that have no counts: by the nominal rate, or else by their usual gap."""
        line = find_line(number_stamps(times, self._nominal_ns), times, self._memory_ns)
        if line and _is_near(line, self._nominal_ns):
            return line
        gap_ns = median(later - earlier for earlier, later in pairwise(times))
        if gap_ns <= 0:
            return None
        return find_line(number_stamps(times, gap_ns), times, self._memory_ns)


class _TraceFit(VblankFit):
    """Forgets nothing, and keeps each unbroken run."""

    def runs(self, times_ns: Sequence[int]) -> list[Line]:
        self._memory_ns = math.inf
        if len(times_ns) <= _MANY and self._lock([(time, None) for time in times_ns]):
            return [self._line] if self._line else []
        lines: list[Line] = []
        for time_ns in times_ns:
            self.add(time_ns)
            if self._line and self._line not in lines[-1:]:
                lines.append(self._line)
        return lines


def fit_trace(times_ns: Iterable[int], nominal_hz: Fraction) -> Clock:
    """The clock behind recorded stamps, in any order. Of several rates, the nominal one wins."""
    times = sorted(set(times_ns))
    if len(times) < MIN_STAMPS:
        raise InvalidInput(
            f"the trace is too short: it has {len(times)} different time stamps "
            f"and a fit needs {MIN_STAMPS}"
        )
    nominal_ns = float(10**9 / nominal_hz)
    gaps = sorted(later - earlier for earlier, later in pairwise(times))
    if gaps[len(gaps) * 9 // 10] < 0.5e9 / MAX_RATE:
        raise InvalidInput(
            f"the time stamps are {median(gaps):.0f} apart, but a refresh at "
            f"{format_rate(nominal_hz)} Hz lasts {nominal_ns:.0f} ns: write them in nanoseconds"
        )
    distinct = 1 + sum(gap >= _DUPLICATE_PERIODS * nominal_ns for gap in gaps)
    lines = _TraceFit(nominal_hz, "trace").runs(times)
    runs = _main_runs(lines, nominal_ns, at_least=distinct / 5)
    if not runs or sum(line.size for line in lines) < distinct / 2:
        low, high = gaps[len(gaps) // 10] / 1e6, gaps[len(gaps) * 9 // 10] / 1e6
        raise InvalidInput(
            f"the trace has no steady clock: its stamps are mostly {low:.2f} to {high:.2f} ms "
            f"apart, and a refresh at {format_rate(nominal_hz)} Hz lasts {nominal_ns / 1e6:.2f} "
            "ms; variable refresh (VRR) may be on"
        )
    period = runs[0].period
    for line in runs[1:]:
        period = period.pooled_with(line.period)
    return _clock(runs[-1], period, "trace")


def _main_runs(lines: list[Line], nominal_ns: float, at_least: float) -> list[Line]:
    """The runs of one mode with `at_least` so many stamps. The nominal mode is preferred."""
    near = [line for line in lines if _is_near(line, nominal_ns)]
    for candidates in filter(None, (near, lines)):
        main = max(candidates, key=lambda line: line.size).period
        main = Period(main.ns, main.variance + (main.ns * 25e-6) ** 2)  # a crystal wanders
        runs = [line for line in candidates if line.period.agrees_with(main)]
        if sum(line.size for line in runs) >= at_least:
            return runs
    return []


def _is_near(line: Line, nominal_ns: float) -> bool:
    return abs(line.period_ns / nominal_ns - 1) <= _NEAR_NOMINAL


def _is_steady(line: Line, samples: int, nominal_ns: float) -> bool:
    if line.noise_ns > _NOISY_PERIODS * line.period_ns:
        return False
    if _is_near(line, nominal_ns):
        return samples >= _MANY or line.noise_ns <= max(_CLEAN_NS, _CLEAN_PERIODS * nominal_ns)
    # Another mode, or VRR following a steady program? Only hardware keeps time this well.
    return samples >= _MANY and line.noise_ns <= _CLEAN_NS


def _clock(line: Line, period: Period, source: str) -> Clock:
    uncertainty_ppm = math.sqrt(period.variance) / period.ns * 1e6
    return Clock(period.ns, line.time_of(line.last_count), line.last_count, uncertainty_ppm, source)
