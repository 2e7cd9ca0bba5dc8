"""Least squares through one unbroken run of vblanks, and the robust search for such a run."""

import cmath
import math
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

# Wide enough for µs stamps and for a crystal that warms up, however clean the source is.
_MIN_GATE_NS = 100_000
_MAX_GATE_PERIODS = 0.25
_GATE_SIGMAS = 4
_NOISE_MEMORY = 64
_MIN_SHARE = 0.8


class Period(NamedTuple):
    ns: float
    variance: float

    def agrees_with(self, other: "Period") -> bool:
        return (self.ns - other.ns) ** 2 <= _GATE_SIGMAS**2 * (self.variance + other.variance)

    def pooled_with(self, other: "Period") -> "Period":
        share = self.variance / (self.variance + other.variance)
        return Period(self.ns + share * (other.ns - self.ns), share * other.variance)


class Line:
    """Time against count, in constant memory. Old points fade over `memory_ns`."""

    def __init__(self, points: Sequence[tuple[int, int]], memory_ns: float) -> None:
        # Sums are relative to the first point, as a float cannot hold an uptime in ns.
        self._first_count, self._first_ns = points[0]
        self._memory_ns = memory_ns
        self._weight = self._mean_x = self._mean_y = self._xx = self._xy = 0.0
        self.last_count, self.last_ns = points[0]
        self.size = 0
        for point in points:
            self._include(*point)
        misses = [self._miss(*point) for point in points]
        self._noise_variance = sum(miss * miss for miss in misses) / (len(points) - 2)
        self._last_miss = misses[-1]

    @property
    def period_ns(self) -> float:
        return self._xy / self._xx

    @property
    def period(self) -> Period:
        return Period(self.period_ns, max(self._noise_variance, 1 / 12) / self._xx)

    @property
    def noise_ns(self) -> float:
        return math.sqrt(self._noise_variance)

    def time_of(self, count: int) -> int:
        return self._first_ns + round(self._mean_y + self._from_mean(count) * self.period_ns)

    def nearest_count(self, time_ns: int) -> int:
        periods = (time_ns - self._first_ns - self._mean_y) / self.period_ns
        return self._first_count + round(self._mean_x + periods)

    def passes(self, count: int, time_ns: int) -> bool:
        # Capped, or the first stamp after a long gap could bend the line to any phase.
        leverage = min(3.0, 1 / self._weight + self._from_mean(count) ** 2 / self._xx)
        gate = _gate(math.sqrt(self._noise_variance * (1 + leverage)), self.period_ns)
        return abs(self._miss(count, time_ns)) <= gate

    def extend(self, count: int, time_ns: int) -> None:
        # Noise is judged from one miss to the next, so that drift cannot widen the gate.
        miss = self._miss(count, time_ns)
        variance = (miss - self._last_miss) ** 2 / 2
        self._noise_variance += (variance - self._noise_variance) / min(self.size, _NOISE_MEMORY)
        self._last_miss = miss
        self._include(count, time_ns)

    def renumber(self, shift: int) -> None:
        self._first_count += shift
        self.last_count += shift

    def _from_mean(self, count: int) -> float:
        return count - self._first_count - self._mean_x

    def _miss(self, count: int, time_ns: int) -> float:
        return time_ns - self._first_ns - self._mean_y - self._from_mean(count) * self.period_ns

    def _include(self, count: int, time_ns: int) -> None:
        kept = max(0.9, 1 - abs(time_ns - self.last_ns) / self._memory_ns)
        dx, dy = self._from_mean(count), time_ns - self._first_ns - self._mean_y
        self._weight = self._weight * kept + 1
        share = 1 / self._weight
        self._mean_x += dx * share
        self._mean_y += dy * share
        self._xx = self._xx * kept + dx * dx * (1 - share)
        self._xy = self._xy * kept + dx * dy * (1 - share)
        self.last_count, self.last_ns = count, time_ns
        self.size += 1


def find_line(counts: Sequence[int], times_ns: Sequence[int], memory_ns: float) -> Line | None:
    """The line that most of a few points lie on, by Theil and Sen's median of slopes."""
    points = list(zip(counts, times_ns, strict=True))
    slopes = [(t1 - t0) / (n1 - n0) for (n0, t0), (n1, t1) in combinations(points, 2) if n1 != n0]
    period_ns = median(slopes) if slopes else 0
    if period_ns < _MIN_GATE_NS:
        return None
    offsets = [time - times_ns[-1] - (count - counts[-1]) * period_ns for count, time in points]
    centre = median(offsets)
    misses = [abs(offset - centre) for offset in offsets]
    gate = _gate(1.4826 * median(misses), period_ns)  # the median miss, as a standard deviation
    kept = {count: time for (count, time), miss in zip(points, misses, strict=True) if miss <= gate}
    if len(kept) < _MIN_SHARE * len(points):
        return None
    line = Line(list(kept.items()), memory_ns)
    return line if line.period_ns >= _MIN_GATE_NS else None


def number_stamps(times_ns: Sequence[int], guess_ns: float) -> list[int]:
    """Count the vblanks between stamps that came with no counts, given roughly their period."""
    gaps = (abs(later - earlier) for earlier, later in pairwise(times_ns))
    period_ns = median(gap / max(1, round(gap / guess_ns)) for gap in gaps) or guess_ns
    turns = [(time - times_ns[0]) / period_ns for time in times_ns]
    # Rounding about the common phase lets a late stamp misnumber only itself.
    phase = cmath.phase(sum(cmath.rect(1, math.tau * turn) for turn in turns)) / math.tau
    return [round(turn - phase) for turn in turns]


def median(values: Iterable[float]) -> float:
    """As `statistics.median`, which takes longer to import than this whole package."""
    ordered = sorted(values)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _gate(noise_ns: float, period_ns: float) -> float:
    return min(max(_GATE_SIGMAS * noise_ns, _MIN_GATE_NS), _MAX_GATE_PERIODS * period_ns)
