"""de Courville, Gosse and de Courville (2021): Table 1 and Algorithm 1."""

import itertools
from collections import Counter
from fractions import Fraction

import pytest

from judderd.selection.cadence import Cadence
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.modes import Mode
from tests.lab.displays import COMMON_RATES

# Glitches in 1001 s, for each refresh rate, at the frame rates in order.
TABLE_1 = {
    24: [24],
    25: [1025, 1001],
    30: [6030, 6006, 5005, 30],
    48: [48, 0, 2002, 11952, 12012],
    50: [2050, 2002, 0, 9950, 10010, 2002],
    60: [11940, 12012, 10010, 60, 0, 12012, 10010, 60],
    90: [5910, 6006, 10010, 90, 0, 6006, 10010, 29910],
    100: [4100, 4004, 0, 10100, 10010, 4004, 0, 19900],
    120: [120, 0, 5005, 120, 0, 24024, 20020, 120],
    144: [144, 0, 6006, 5856, 6006, 0, 6006, 24144],
    240: [240, 0, 10010, 240, 0, 0, 10010, 240],
}


@pytest.mark.parametrize("hz", TABLE_1)
def test_table_1(hz):
    ours = [Cadence(fps, Fraction(hz)).glitches_per_second * 1001 for fps in COMMON_RATES]
    assert ours[: len(TABLE_1[hz])] == TABLE_1[hz]


@pytest.mark.parametrize("hz", TABLE_1)
def test_the_formula_counts_the_frames_of_the_rarer_length(hz):
    """This also covers the last column, which the table as we have it lacks."""
    for fps in (fps for fps in COMMON_RATES if fps <= hz):
        frames = int(fps * 1001)
        starts = [n * hz * 1001 // frames for n in range(frames + 1)]
        lengths = Counter(b - a for a, b in itertools.pairwise(starts))
        assert Cadence(fps, Fraction(hz)).glitches_per_second * 1001 == frames - max(
            lengths.values()
        )


@pytest.mark.parametrize(
    ("fps", "rates", "winner"),
    [
        (24, [24, 48, 60, 120], 120),
        (48, [24, 30, 50, 60], 60),
        (25, [60, 90, 120], 90),  # a tie goes to the highest
        (Fraction(24000, 1001), [24, 60], 60),  # a near multiple counts for nothing
        (60, [24, 50], 50),
    ],
)
def test_algorithm_1(fps, rates, winner):
    offer = Offer([Mode(0, 0, Fraction(rate)) for rate in rates])
    assert choose(Fraction(fps), offer, Rules(policy="paper")).winner.mode.rate == winner
