"""From the times at which a window got new pictures to a frame rate, or to doubt.

The times may lie on the refresh's grid, and controls add strays. Each common rate is laid over
them as a row of slots. It fits if nearly every slot has one picture, and few pictures fall between.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

_NTSC = Fraction(1000, 1001)
# A few seconds cannot tell 23.976 from 24, and the first is far commoner.
_RATES = 24 * _NTSC, Fraction(25), 30 * _NTSC, Fraction(50), 60 * _NTSC
_RIVAL = 48 * _NTSC  # too rare to switch for, but it must not pass for 50
_ONE_PICTURE_NS = 8 * 10**6  # a picture may be drawn in strips
_FEWEST_A_SECOND = 2
_NEAR_REFRESH = 0.9
_JITTER, _NARROWEST_SLOT = 0.18, 0.5  # in frame periods
_WIDE_SLOT = 0.85  # almost any picture falls into one, so only the count of pictures tells
_MISFITS, _MISFITS_IF_NARROW = 0.02, 0.35  # allowed for each slot
_PHASES = 60
_LEAD = 0.03  # in misfits for each slot, over the next best rate
_SURE_AFTER_NS, _SURE_AFTER_WIDE_SLOTS = 25 * 10**8, 140


class Doubt(Enum):
    STILL = "the picture does not move"
    EVERY_REFRESH = "there is a new picture at every refresh"
    UNSTEADY = "the pictures come at no steady, common rate"
    TOO_BRIEF = "too few pictures have been seen yet"


@dataclass(frozen=True)
class Reading:
    per_second: float  # the plain count
    fps: Fraction | None  # the rate that fits so far
    doubt: Doubt | None


def read_pictures(times_ns: Sequence[int], span_ns: int, refresh_hz: Fraction) -> Reading:
    """`span_ns` is for how long the window was watched. Only the times' differences count."""
    refresh_ns = 1e9 / float(refresh_hz)
    times = _merged(times_ns, min(_ONE_PICTURE_NS, refresh_ns / 2))
    per_second = len(times) * 1e9 / span_ns
    if per_second < _FEWEST_A_SECOND:
        return Reading(per_second, None, Doubt.STILL)
    if per_second > _NEAR_REFRESH * refresh_hz:
        return Reading(per_second, None, Doubt.EVERY_REFRESH)
    near = (it for it in (*_RATES, _RIVAL) if abs(per_second / it - 1) < 0.3)
    ranked = sorted(
        (min(_misfit(times, span_ns, twin, refresh_ns) for twin in {it, Fraction(round(it))}), it)
        for it in near
    )
    (misfit, fps), (next_best, _), *_ = [*ranked, *[(math.inf, _RIVAL)] * 2]
    chance = _chance(fps, refresh_ns)
    fits = misfit <= _MISFITS + _MISFITS_IF_NARROW * (1 - chance)
    if not fits or fps == _RIVAL or fps > _NEAR_REFRESH * refresh_hz:
        return Reading(per_second, None, Doubt.UNSTEADY)
    enough = span_ns >= _SURE_AFTER_NS and (
        chance < _WIDE_SLOT or len(times) >= _SURE_AFTER_WIDE_SLOTS
    )
    sure = enough and next_best - misfit >= _LEAD
    return Reading(per_second, fps, None if sure else Doubt.TOO_BRIEF)


def _merged(times_ns: Sequence[int], apart_ns: float) -> list[int]:
    times: list[int] = []
    for time in sorted(times_ns):
        if not times or time - times[-1] >= apart_ns:
            times.append(time)
    return [it - times[0] for it in times]


def _slot(fps: Fraction, refresh_ns: float) -> float:
    """A slot's width in frame periods: a picture waits for up to one refresh."""
    return min(1, max(_NARROWEST_SLOT, refresh_ns * float(fps) / 1e9 + _JITTER))


def _chance(fps: Fraction, refresh_ns: float) -> float:
    """That a picture at any refresh falls into a slot. With few phases it is above their width."""
    width, step = _slot(fps, refresh_ns), refresh_ns * float(fps) / 1e9
    return _fullest([n * step for n in range(_PHASES)], width)[0] / _PHASES


def _misfit(times: Sequence[int], span_ns: int, fps: Fraction, refresh_ns: float) -> float:
    """Empty slots and spare pictures for each slot, at the best phase."""
    width, per_ns = _slot(fps, refresh_ns), float(fps) / 1e9
    places = [it * per_ns for it in times]
    slots = max(span_ns * per_ns - 1, places[-1] + 1)  # one may be cut off at the ends

    def misfits(start: float) -> float:
        filled = {int(at) for it in places if (at := it + 1 - start) % 1 < width}
        return max(0, math.floor(slots) - len(filled)) + len(places) - len(filled)

    starts = [n / 12 for n in range(12)] if width >= _WIDE_SLOT else [_fullest(places, width)[1]]
    return min(map(misfits, starts)) / slots


def _fullest(places: Sequence[float], width: float) -> tuple[int, float]:
    """The most places that slots of this width can take in, and the phase at which they begin."""
    phases = sorted(it % 1 for it in places)
    twice = [*phases, *(it + 1 for it in phases)]
    return max((bisect_left(twice, it + width) - n, it - 1e-9) for n, it in enumerate(phases))
