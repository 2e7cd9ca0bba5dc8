"""Fitting time stamps to a grid of whole frame periods. Times are in ns."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from judderd.selection.rates import nearest_common_rate

MIN_STAMPS = 8
_PHASE_STAMPS = 24
_PHASE_GAIN = 0.1
_ROUNDING_NS = 300_000  # how far rounding to 1 ms can tilt a line from end to end

Run = Sequence[int]


@dataclass(frozen=True)
class Grid:
    period_ns: float
    scatter_ns: float  # of the stamps around their ticks
    tolerance: float  # of the period, relative
    filled: float  # the share of ticks that have a frame

    @property
    def fps(self) -> float:
        return 1e9 / self.period_ns


def find_grid(run: Run, rough_fps: float | None = None) -> Grid:
    """The grid of one unbroken run of rising stamps. `rough_fps` says how many were left out."""
    if rough_fps:
        guesses = [1e9 / rough_fps]
    else:  # two steps at a time even out a 3:2 pattern
        guesses = [median(b - a for a, b in zip(run, run[n:], strict=False)) / n for n in (2, 1)]
    guesses = [float(10**9 / nearest_common_rate(1e9 / guesses[0])), *guesses]
    if rough_fps and abs(guesses[0] / guesses[1] - 1) > 0.1:
        del guesses[0]
    grids = [fit_grid([run], guess) for guess in guesses]
    grids += [fit_grid([run], grid.period_ns) for grid in grids[1:] if grid.scatter_ns > 10**6]
    # Rounded, so that a grid with needless empty ticks does not win by a hair.
    return min(grids, key=lambda it: (round(it.scatter_ns / 10**6 / it.filled), -it.filled))


def fit_grid(runs: Sequence[Run], period_ns: float) -> Grid:
    """Least squares, with one period for all runs and a phase for each."""
    points: list[tuple[float, float]] = []
    ticks = 0
    for run in runs:
        numbers, times = _number(run, period_ns), [stamp - run[0] for stamp in run]
        middle, mean = sum(numbers) / len(run), sum(times) / len(run)
        points += [(n - middle, time - mean) for n, time in zip(numbers, times, strict=True)]
        ticks += numbers[-1] - numbers[0] + 1
    spread = sum(n * n for n, _ in points)
    period_ns = sum(n * time for n, time in points) / spread
    scatter = math.sqrt(sum((time - n * period_ns) ** 2 for n, time in points) / len(points))
    longest = max(run[-1] - run[0] for run in runs)
    tolerance = 4 * scatter / math.sqrt(spread) / period_ns + _ROUNDING_NS / longest
    return Grid(period_ns, scatter, tolerance, len(points) / ticks)


def _number(run: Run, period_ns: float) -> list[int]:
    """Each frame's tick. The phase follows slowly, so one late stamp is not taken for a gap."""
    times = [(stamp - run[0]) / period_ns for stamp in run]
    pull = sum(cmath.exp(math.tau * 1j * time) for time in times[:_PHASE_STAMPS])
    phase = cmath.phase(pull) / math.tau
    numbers = [round(-phase)]
    for _, time in pairwise(times):
        numbers.append(max(numbers[-1] + 1, round(time - phase)))
        phase += _PHASE_GAIN * (time - phase - numbers[-1])
    return numbers
