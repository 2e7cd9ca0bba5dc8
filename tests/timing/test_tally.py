from itertools import accumulate

import pytest

from judderd.timing.tally import CadenceTally


def tally_of(ideal, lengths):
    tally = CadenceTally(ideal)
    for index, count in enumerate(accumulate(lengths, initial=0)):
        tally.shown(index, count * 1000 + index % 3, 1000)
        tally.shown(index, count * 1000 + 900, 1000)  # drawn again for the pointer
    return tally


@pytest.mark.parametrize(
    ("ideal", "lengths", "off"),
    [
        ([3, 2], [2, 3, 2, 3, 2], 0),
        ([3, 2], [3, 2, 2, 3, 2], 1),
        ([3, 2], [3, 3, 2, 2, 3], 2),
        ([1], [1, 1, 2, 1], 1),
    ],
)
def test_counts_the_frames_that_break_the_cycle(ideal, lengths, off):
    tally = tally_of(ideal, lengths)
    assert (list(tally.recent), tally.off_cadence) == (lengths, off)


def test_a_frame_that_was_never_shown_has_no_refreshes():
    tally = CadenceTally([1, 0])
    for count in range(4):
        tally.shown(2 * count, count * 1000, 1000)
    assert (tally.lengths, tally.off_cadence) == ({1: 3, 0: 3}, 0)


def test_an_interruption_is_no_fault():
    tally = tally_of([3, 2], [2, 3])
    tally.interrupt()
    for index, count in ((50, 900), (51, 903), (52, 905)):
        tally.shown(index, count * 1000, 1000)
    assert (list(tally.recent), tally.off_cadence) == ([2, 3, 3, 2], 0)
