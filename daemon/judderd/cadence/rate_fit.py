"""Testing a rate against single frames. It finds cadences too long to show as a pattern. Pure."""

from fractions import Fraction

import numpy as np

from judderd.cadence.changes import Flags

_WINDOW = 600  # frames in which one phase must hold
_PHASES = 2400  # so that the usual shares are whole numbers of them


def misfits(new: Flags, repeated: Flags, share: Fraction, window: int = _WINDOW) -> int:
    """How many frames contradict a steady clock that makes `share` of them new."""
    count = 0
    width = int(share * _PHASES)
    for start in range(0, len(new), window):
        is_new, is_repeat = new[start : start + window], repeated[start : start + window]
        # A frame is new if the clock has just ticked, so its phase lies in an arc of `share`.
        phases = np.arange(len(is_new)) * share.numerator * _PHASES // share.denominator % _PHASES
        votes = np.bincount(phases, is_new.astype(int) - is_repeat, _PHASES)
        sums = np.tile(votes, 2).cumsum()
        count += int(is_new.sum() - (sums[width : width + _PHASES] - sums[:_PHASES]).max())
    return count


def surplus(new: Flags, share: Fraction) -> float:
    """By how many pictures the busiest stretch exceeds `share` of its frames. Under 1 fits."""
    ahead = np.concatenate([[0], (new - float(share)).cumsum()])
    return float((ahead - np.minimum.accumulate(ahead)).max())
