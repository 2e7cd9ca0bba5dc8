"""Fitting time stamps to a grid of whole frame periods. Times are in ns."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from judderd.selection.rates import COMMON_RATES, nearest_common_rate

MIN_STAMPS = 8
_PHASE_STAMPS = 24
_PHASE_GAIN = 0.1
_ROUNDING_NS = 300_000  # how far rounding to 1 ms can tilt a line from end to end
EXACT_NS = 500_000  # of scatter; rounding to 1 ms gives less
_MISCOUNT = 1.4  # under the square root of 2, so that a rate and its double are never both near
_MAX_STRAYS = 0.2
_STRAY_BEYOND = 5  # times the usual distance from a tick

Run = Sequence[int]


@dataclass(frozen=True)
class Grid:
    period_ns: float
    scatter_ns: float  # of the stamps around their ticks
    tolerance: float  # of the period, relative
    filled: float  # the share of ticks that have a frame
    strays: float = 0.0  # the share of stamps that are extra or far off, and were left out

    @property
    def fps(self) -> float:
        return 1e9 / self.period_ns

    @property
    def scatter(self) -> float:
        """In periods. Stamps that follow no grid scatter by 0.29."""
        return self.scatter_ns / self.period_ns if self.strays <= _MAX_STRAYS else math.inf


def usual_step(run: Run) -> float:
    """The mean step between rising stamps, without the gaps and the extra stamps."""
    steps = sorted(b - a for a, b in pairwise(run))
    middle = steps[len(steps) // 2]
    return fmean(step for step in steps if abs(step / middle - 1) < 0.6)


def find_grid(run: Run, rough_fps: float | None = None) -> Grid:
    """The grid of one unbroken run of rising stamps. `rough_fps` says how many were left out."""
    if rough_fps and (grid := _exact_grid(run, rough_fps)):
        return grid
    if rough_fps:
        guesses = [1e9 / rough_fps]
    else:  # two steps at a time even out a 3:2 pattern
        guesses = [median(b - a for a, b in zip(run, run[2:], strict=False)) / 2, usual_step(run)]
    common = {float(10**9 / nearest_common_rate(1e9 / it)): it for it in guesses}
    grids = [fit_grid([run], it) for it in common if abs(it / common[it] - 1) < 0.1]
    if not any(it.filled > 0.9 and _misfit_ns(it) < EXACT_NS for it in grids):
        rough = [fit_grid([run], guess) for guess in guesses]
        grids += rough + [fit_grid([run], it.period_ns) for it in rough if it.scatter_ns > 10**6]
    # Rounded, so that a grid with needless empty ticks does not win by a hair.
    return min(grids, key=lambda it: (round(_misfit_ns(it) / 10**6), -it.filled))


def _exact_grid(run: Run, rough_fps: float) -> Grid | None:
    """The coarsest that every stamp lies on. A busy machine puts the count far out."""
    step = min(b - a for a, b in pairwise(run))
    rates = [*map(float, COMMON_RATES), *(n * 1e9 / step for n in (1, 2, 3))]
    near = (it for it in rates if 1 / _MISCOUNT < it / rough_fps < _MISCOUNT)
    grids = (fit_grid([run], 1e9 / it) for it in near)
    exact = (it for it in grids if it.scatter_ns < EXACT_NS and not it.strays)
    return max(exact, key=lambda it: it.filled, default=None)


def _misfit_ns(grid: Grid) -> float:
    return (grid.scatter_ns + grid.strays * grid.period_ns / 2) / grid.filled


def fit_grid(runs: Sequence[Run], period_ns: float) -> Grid:
    """Least squares, with one period for all runs and a phase for each."""
    numbered = [_number(run, period_ns) for run in runs]
    ticks = sum(max(run) - min(run) + 1 for run in numbered)
    period_ns, spread, errors = _line(numbered, period_ns)
    # A 3:2 pattern or a rounded stamp is no stray.
    limit = max(period_ns / 8, _STRAY_BEYOND * median(map(abs, errors)))
    if max(map(abs, errors)) > limit:
        near = (abs(error) <= limit for error in errors)
        numbered = [{n: time for n, time in run.items() if next(near)} for run in numbered]
        period_ns, spread, errors = _line([run for run in numbered if run], period_ns)
    scatter = math.sqrt(fmean(error**2 for error in errors))
    # Stamps that wander together say less than as many that err each on its own.
    roughness = sum((b - a) ** 2 for a, b in pairwise(errors)) / len(errors) / (scatter**2 + 1)
    doubt_ns = 4 * scatter * math.sqrt(max(1, 4 / (roughness + 1 / len(errors)) - 1) / spread)
    tolerance = doubt_ns / period_ns + _ROUNDING_NS / max(run[-1] - run[0] for run in runs)
    strays = 1 - len(errors) / sum(map(len, runs))
    return Grid(period_ns, scatter, tolerance, len(errors) / ticks, strays)


def _line(runs: Sequence[dict[int, int]], period_ns: float) -> tuple[float, float, list[float]]:
    """The period, the spread of the ticks, and each stamp's error."""
    points: list[tuple[float, float]] = []
    for run in runs:
        middle, mean = fmean(run), fmean(run.values())
        points += [(n - middle, time - mean) for n, time in run.items()]
    if spread := sum(n * n for n, _ in points):
        period_ns = sum(n * time for n, time in points) / spread
    return period_ns, spread or 1, [time - n * period_ns for n, time in points]


def _number(run: Run, period_ns: float) -> dict[int, int]:
    """The stamp nearest to each tick. The phase follows slowly, so a late one is not a gap."""
    times = [stamp - run[0] for stamp in run]
    pull = sum(cmath.exp(math.tau * 1j * time / period_ns) for time in times[:_PHASE_STAMPS])
    phase = cmath.phase(pull) / math.tau
    nearest: dict[int, tuple[float, int]] = {}
    for time in times:
        tick = round(place := time / period_ns - phase)
        nearest[tick] = min(nearest.get(tick, (1, 0)), (abs(place - tick), time))
        phase += _PHASE_GAIN * (place - tick)
    return {tick: time for tick, (_, time) in nearest.items()}
