"""From a header's rate and the frames' time stamps to a frame rate and a confidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import median

from judderd.errors import InvalidOption, LimitExceeded
from judderd.rate.grid import EXACT_NS, Grid, fit_grid, usual_step
from judderd.rate.passages import SAME_FAMILY, Passage, commonest, cut, join, length_ns, unbroken
from judderd.selection.rates import (
    COMMON_RATES,
    MAX_RATE,
    MIN_RATE,
    format_rate,
    nearest_common_rate,
)

MAX_STAMPS = 20_000
MAX_STATED_RATE = 480  # any more is a time base, such as WebM's 1000
_MAX_STAMP_NS = 2**62
_ENOUGH_NS = 9 * 10**8
_MAJORITY = Fraction(2, 3)
_SCATTERED, _SCATTER_WITH_GAPS = 0.06, 0.17  # periods
_NO_GAPS = 0.98  # of the ticks are filled


@dataclass(frozen=True)
class FrameRate:
    fps: Fraction | None  # None: there is not even a guess
    source: str  # "stamps", "header", or "player" for a caller that gave no evidence
    confident: bool
    reason: str  # completes "The rate comes from"; says what is in doubt if not confident
    tolerance: float = 0.0  # relative: the stamps would fit any rate this close


def read_rate(
    header: Fraction | None, stamps_ns: Sequence[int], counted_fps: float | None = None
) -> FrameRate:
    """The stamps may come in any order, and from several places in the video.

    `counted_fps` is a rough count of all frames, from a player that has the stamps of only some.
    """
    rate = judge(header, cut(checked(stamps_ns), counted_fps))
    if not rate.fps and len(run := sorted(set(stamps_ns))) > 1:  # a few frames, or a slide show
        fps = 1e9 / usual_step(run)
        return replace(rate, fps=_in_range(fps) if fps <= MAX_STATED_RATE else None)
    return rate


def checked(stamps_ns: Sequence[int]) -> Sequence[int]:
    if len(stamps_ns) > MAX_STAMPS:
        raise LimitExceeded(f"{len(stamps_ns)} time stamps are more than the limit of {MAX_STAMPS}")
    if any(abs(stamp) > _MAX_STAMP_NS for stamp in stamps_ns):
        raise InvalidOption("a time stamp is out of range")
    return stamps_ns


def judge(header: Fraction | None, passages: Sequence[Passage]) -> FrameRate:
    header = header if header and header <= MAX_STATED_RATE else None
    family, total_ns = commonest(passages), length_ns(passages)
    guess = _guess(header, passages)
    if total_ns < _ENOUGH_NS:
        if header in COMMON_RATES and guess == header:
            return FrameRate(header, "header", True, "the header")
        doubt = f"the header's {format_rate(header)} fps is unusual" if header else "none is stated"
        return FrameRate(guess, "header", False, f"{doubt}, and too few frames have been seen")
    unsteady = FrameRate(guess, "header", False, "the frames come at no steady rate")
    if not family:
        return unsteady
    grid = join(family)
    likely = _likely_rates(header, grid)
    fitting = [rate for rate in likely if rate and abs(rate / grid.fps - 1) <= grid.tolerance]
    fps = fitting[0] if fitting else _in_range(grid.fps)
    if _may_be_chance(fps, grid, family):
        return unsteady
    backed = header and abs(header / fps - 1) < SAME_FAMILY
    confident = length_ns(family) >= total_ns * (Fraction(1, 2) if backed else _MAJORITY)
    if not confident:
        reason = "the frames come at several rates"
    elif header and header != fps:
        reason = f"the time stamps, against the header's {format_rate(header)}"
    else:
        reason = "the time stamps"
    return FrameRate(fps, "stamps", confident, reason, grid.tolerance)


def _may_be_chance(fps: Fraction, grid: Grid, family: Sequence[Passage]) -> bool:
    """Some rate fits any few stamps, so only a close fit to a common rate is trusted."""
    if grid.scatter < _SCATTERED:
        return False
    runs = list(unbroken(stamp for it in family for stamp in it.stamps))
    whole = fit_grid(runs, 1e9 / fps)
    chance = 0.29 - 0.7 / math.sqrt(sum(map(len, runs)))
    if whole.filled < _NO_GAPS:  # a gap may as well be a slip against the true rate
        chance = min(chance, _SCATTER_WITH_GAPS)
    return fps not in COMMON_RATES or grid.tolerance > SAME_FAMILY or whole.scatter > chance


def _guess(header: Fraction | None, passages: Sequence[Passage]) -> Fraction | None:
    """The header's rate, unless the frames come at quite another."""
    if not passages:
        return header
    fps = 1e9 / median(usual_step(it.stamps) for it in passages)
    near = (it for it in (header, nearest_common_rate(fps)) if it and abs(it / fps - 1) < 0.1)
    return next(near, _in_range(fps))


def _in_range(fps: float) -> Fraction:
    return Fraction(f"{min(MAX_RATE, max(MIN_RATE, fps)):.3f}")


def _likely_rates(header: Fraction | None, grid: Grid) -> list[Fraction | None]:
    """The likeliest first. Over uneven stamps, an odd header is only their mean."""
    common = sorted(COMMON_RATES, key=lambda it: abs(it - grid.fps))
    if grid.scatter_ns < EXACT_NS or header in COMMON_RATES:
        return [header, *common]
    return [*common, Fraction(min(MAX_RATE, round(grid.fps))), header]
