"""Putting the fields of hard telecine back together into pictures. Pure.

FFmpeg's fieldmatch does not say which fields it left out, and one of them may be a picture.
"""

import numpy as np
from numpy.typing import NDArray

from judderd.cadence.changes import Flags, Floats, Pixels, distance

TOP, BOTTOM = 0, 1
Numbers = NDArray[np.int32]

_MOVING, _CUT = 1.5, 40
_ONE_SIDED = 4  # times the other field's motion
_OVER_COMBS = 6
_NOISE = 2  # grey levels


def shows_weaving(top: Floats, bottom: Floats) -> bool:
    """Whether each field sometimes repeats while the other moves, as in hard telecine."""
    return all(
        ((one > _MOVING) & (one < _CUT) & (other < np.minimum(_MOVING, one / _ONE_SIDED))).sum()
        >= 2
        for one, other in ((top, bottom), (bottom, top))
    )


def fits(luma: Pixels) -> Floats:
    """For each two frames, shaped (pair, field, frame): how much better that field of that frame
    fits the other frame's opposite field than its own. The figures only rank."""
    found = np.zeros((len(luma) - 1, 2, 2), np.float32)
    top, bottom = luma[:, ::2], luma[:, 1::2]
    for side, (own, opposite) in enumerate(((top, bottom[:, :-1]), (bottom, top[:, 1:]))):
        low, high = np.minimum(own[:, :-1], own[:, 1:]), np.maximum(own[:, :-1], own[:, 1:])
        # Only where the two candidates differ, so that fine still detail does not count as combs.
        weights = distance(opposite[:-1], opposite[1:])
        weights = (weights - np.minimum(weights, _NOISE)).astype(np.float32)
        earlier, later = slice(None, -1), slice(1, None)
        straight = _combs(opposite, low, high)
        for frame, (this, other) in enumerate(((earlier, later), (later, earlier))):
            gain = straight[this] - _combs(opposite[other], low[this], high[this])
            found[:, side, frame] = np.einsum("nij,nij->n", weights, gain)
    return np.cbrt(found)


def _combs(lines: Pixels, low: Pixels, high: Pixels) -> Floats:
    """How far each point lies outside the range of those above and below it."""
    return distance(lines, np.minimum(np.maximum(lines, low), high)).astype(np.float32)


def only_an_edge_moves(earlier: Pixels, later: Pixels, side: int) -> bool:
    """Whether two frames that differ in that field alone are both whole pictures.

    Telecine leaves combs in one of them. A sharp shape that moves by one line leaves none.
    """
    around = earlier[1 - side :: 2]
    low, high = np.minimum(around[:-1], around[1:]), np.maximum(around[:-1], around[1:])
    one, other = (frame[2 - side :: 2][: len(low)] for frame in (earlier, later))
    change = distance(one, other)
    combs = np.minimum(change, np.maximum(_combs(one, low, high), _combs(other, low, high)))
    return bool(np.minimum(combs[:-1], combs[1:]).max() < change.max() / _OVER_COMBS)


def partners(fitting: Floats, side: int) -> Numbers:
    """For that field of each frame, the frame that holds its other half."""
    before, after = fitting[:, side, 1], np.append(fitting[1:, side, 0], 0)
    best = np.stack([np.zeros_like(before), before, after]).argmax(axis=0)
    return np.asarray(np.arange(len(best)) + np.array([0, -1, 1])[best], np.int32).clip(0)


def alone(moved: Flags, chosen: Numbers) -> Flags:
    """The frames whose field holds a picture that no `chosen` field of the other side shows."""
    runs = moved.cumsum()
    return np.isin(runs, runs[chosen], invert=True)
