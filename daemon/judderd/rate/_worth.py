"""The one rule for changing our mind: a second switch has to be worth its black-out.

A new rate is expected to go on for as long as it has outlasted an interlude. That time, weighed by
the harm of showing it in the present mode, has to pay for the black-out.
"""

from enum import Enum
from fractions import Fraction

from judderd.rate.passages import SAME_FAMILY

_BLACK_OUT_NS = 4 * 10**9  # the judder that is as bad as one switch
_MUCH_FASTER = 1.5


class Basis(Enum):
    """What the present rate rests on, and so the longest interlude at another rate, in seconds."""

    CLAIM = 8  # a header or a speed; a logo is shorter, and so is a skip at high speed
    STAMPS = 31  # those seen so far; an advert is shorter
    WHOLE_FILE = 240  # stamps from all over it; a recap with an opening song is shorter


def harm(old: Fraction, new: Fraction) -> int:
    """Of showing `new` in a mode that was chosen for `old`: none, judder, or lost frames too."""
    if abs(new / old - 1) < SAME_FAMILY:
        return 0
    return 2 if new / old > _MUCH_FASTER else 1


def needed_ns(basis: Basis, harm: int = 1) -> int:
    """For how long a new rate has to show plainly. Without harm, no time is enough."""
    return int(basis.value * 10**9 + _BLACK_OUT_NS // harm) if harm else 2**63
