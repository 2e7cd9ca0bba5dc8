"""Looks at a framebuffer's id, which changes when a picture is handed in and not when it shows."""

import bisect
import itertools
import random

import pytest

from judderd.camera._refreshes import Refreshes, safest
from judderd.camera.take import picture_lengths

POINTS = 0.03, 0.5, 0.9  # the first look comes a little after the vblank


def lengths_seen(cadence, phases):
    """`phases` is the range of times after a vblank, in refreshes, at which pictures come."""
    chance = random.Random(1)
    vblanks = itertools.accumulate(cadence * 50)
    handed_in = [it + chance.uniform(*phases) for it in vblanks]
    looks = [Refreshes() for _ in POINTS]
    for vblank in range(int(handed_in[-1])):
        for point, seen in zip(POINTS, looks, strict=True):
            seen.add(bisect.bisect(handed_in, vblank + point), 0)
    return set(picture_lengths(safest(*looks).sums))


@pytest.mark.parametrize("cadence", [(3, 2), (5,)])
@pytest.mark.parametrize("phases", [(0, 0.06), (0, 0.7), (0.4, 0.6), (0.8, 0.99)])
def test_the_cadence_is_read_wherever_in_a_refresh_the_pictures_come(cadence, phases):
    assert lengths_seen(cadence, phases) == set(cadence)


def test_pictures_that_come_on_both_sides_of_the_vblank_are_uneven():
    assert lengths_seen((5,), (-0.2, 0.3)) == {4, 5, 6}
