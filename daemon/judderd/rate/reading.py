"""From a header's rate and the frames' time stamps to a frame rate and a confidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from judderd.errors import InvalidOption, LimitExceeded
from judderd.rate.grid import Grid
from judderd.rate.passages import SAME_FAMILY, Passage, commonest, cut, join, length_ns
from judderd.selection.rates import COMMON_RATES, MAX_RATE, MIN_RATE, format_rate

MAX_STAMPS = 20_000
_MAX_STAMP_NS = 2**62
_ENOUGH_NS = 9 * 10**8
_MAJORITY = Fraction(2, 3)
_UNEVEN_NS = 500_000  # of scatter; rounding to 1 ms gives less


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
    return judge(header, cut(checked(stamps_ns), counted_fps))


def checked(stamps_ns: Sequence[int]) -> Sequence[int]:
    if len(stamps_ns) > MAX_STAMPS:
        raise LimitExceeded(f"{len(stamps_ns)} time stamps are more than the limit of {MAX_STAMPS}")
    if any(abs(stamp) > _MAX_STAMP_NS for stamp in stamps_ns):
        raise InvalidOption("a time stamp is out of range")
    return stamps_ns


def judge(header: Fraction | None, passages: Sequence[Passage]) -> FrameRate:
    family, total_ns = commonest(passages), length_ns(passages)
    if total_ns < _ENOUGH_NS:
        if header in COMMON_RATES:
            return FrameRate(header, "header", True, "the header")
        doubt = f"the header's {format_rate(header)} fps is unusual" if header else "none is stated"
        return FrameRate(header, "header", False, f"{doubt}, and too few frames have been seen")
    if not family:
        return FrameRate(header, "header", False, "the frames come at no steady rate")
    grid = join(family)
    likely = _likely_rates(header, grid)
    fitting = [rate for rate in likely if rate and abs(rate / grid.fps - 1) <= grid.tolerance]
    fps = fitting[0] if fitting else Fraction(f"{min(MAX_RATE, max(MIN_RATE, grid.fps)):.3f}")
    backed = header and abs(header / fps - 1) < SAME_FAMILY
    confident = length_ns(family) >= total_ns * (Fraction(1, 2) if backed else _MAJORITY)
    if not confident:
        reason = "the frames come at several rates"
    elif header and header != fps:
        reason = f"the time stamps, against the header's {format_rate(header)}"
    else:
        reason = "the time stamps"
    return FrameRate(fps, "stamps", confident, reason, grid.tolerance)


def _likely_rates(header: Fraction | None, grid: Grid) -> list[Fraction | None]:
    """The likeliest first. Over uneven stamps, an odd header is only their mean."""
    common = sorted(COMMON_RATES, key=lambda it: abs(it - grid.fps))
    if grid.scatter_ns < _UNEVEN_NS or header in COMMON_RATES:
        return [header, *common]
    return [*common, Fraction(min(MAX_RATE, round(grid.fps))), header]
