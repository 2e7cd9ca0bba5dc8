"""Cutting time stamps into short passages, to tell a programme's rate from an interlude's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from judderd.rate.grid import MIN_STAMPS, Grid, Run, find_grid, fit_grid
from judderd.selection.rates import MAX_RATE

SAME_FAMILY = 0.015  # 24 and 25 are 4 % apart
_PASSAGE_NS = 2 * 10**9
_BREAK_NS = 1_100_000_000  # a longer gap is a seek, or the way to the next sample
_MAX_SCATTER = 0.25
_MAX_SCATTER_OF_SOME = 0.12  # with frames left out, a wrong grid fits by chance
_MIN_FILLED = 0.6


@dataclass(frozen=True)
class Passage:
    stamps: Run
    grid: Grid
    steady: bool

    @property
    def length_ns(self) -> int:
        return self.stamps[-1] - self.stamps[0]

    def runs_at(self, fps: float) -> bool:
        return self.steady and abs(self.grid.fps / fps - 1) < SAME_FAMILY


def cut(stamps: Iterable[int], counted_fps: float | None = None) -> list[Passage]:
    """Cuts stamps into passages. Neighbours share a stamp, so no jump falls between two."""
    passages = []
    for run in unbroken(stamps):
        count = max(1, min((run[-1] - run[0]) // _PASSAGE_NS, len(run) // (2 * MIN_STAMPS)))
        for start, end in pairwise(n * (len(run) - 1) // count for n in range(count + 1)):
            grid = find_grid(part := run[start : end + 1], counted_fps)
            full = bool(counted_fps) or grid.filled >= _MIN_FILLED
            tight = grid.scatter < (_MAX_SCATTER_OF_SOME if counted_fps else _MAX_SCATTER)
            passages.append(Passage(part, grid, full and tight and grid.fps < 1.01 * MAX_RATE))
    return passages


def length_ns(passages: Iterable[Passage]) -> int:
    return sum(passage.length_ns for passage in passages)


def commonest(passages: Sequence[Passage]) -> list[Passage]:
    """The passages at the rate that fills the most time."""
    rates = sorted({float(f"{it.grid.fps:.3g}") for it in passages if it.steady})
    families = ([it for it in passages if it.runs_at(fps)] for fps in rates)
    return max(families, key=length_ns, default=[])


def join(family: Sequence[Passage]) -> Grid:
    """One grid for passages of one rate, without those that an edit has disturbed."""
    usual = 2 * median(it.grid.scatter_ns for it in family) + 300_000
    runs: list[list[int]] = []
    open_end = None
    for passage in (it for it in family if it.grid.scatter_ns <= usual):
        whole = not passage.grid.strays  # they may lie beyond a jump in phase
        if whole and passage.stamps[0] == open_end:
            runs[-1] += passage.stamps[1:]
        else:
            runs.append(list(passage.stamps))
        open_end = passage.stamps[-1] if whole else None
    return fit_grid(runs, median(it.grid.period_ns for it in family))


def unbroken(unordered: Iterable[int]) -> Iterator[Run]:
    stamps = sorted(set(unordered))
    breaks = [n + 1 for n, (a, b) in enumerate(pairwise(stamps)) if b - a > _BREAK_NS]
    for start, end in pairwise([0, *breaks, len(stamps)]):
        if end - start >= MIN_STAMPS:
            yield stamps[start:end]
