"""When a video that plays gets another rate."""

from fractions import Fraction

import pytest

from judderd.rate.following import Follower
from judderd.rate.sample import Sample
from tests.rate.test_reading import FILM, NTSC_30, stamps


def followed(follower, *parts):
    """The rates that it goes through when it is told every 2 s."""
    rates, start = [follower.rate], 0
    for fps, seconds in parts:
        for _ in range(seconds // 2):
            follower = follower.seen(stamps(fps, 2, start))
            rates, start = [*rates, follower.rate], start + 2
    sure = [it.fps for it in rates if it.confident]
    return [fps for n, fps in enumerate(sure) if sure[n - 1 : n] != [fps] or not n]


def sample(fps, *starts):
    """Of an episode of 24 minutes."""
    found = tuple(stamp for start in starts for stamp in stamps(fps, 8, start))
    return Sample(fps, found, 1920, 1080, False, 1_440_000)


@pytest.mark.parametrize(
    ("header", "parts", "rates"),
    [
        (FILM, [(NTSC_30, 8), (FILM, 60)], [FILM]),
        (FILM, [(FILM, 4), (NTSC_30, 30), (FILM, 20), (25, 30), (FILM, 4)], [FILM]),
        (FILM, [(FILM, 4), (60, 30), (FILM, 4)], [FILM]),
        (FILM, [(FILM, 60), (25, 40)], [FILM, 25]),
        (23, [(FILM, 2)], [FILM]),
        (24, [(FILM, 2)], [24, FILM]),
        (60, [(25, 14)], [60, 25]),
        (None, [(Fraction("29.6"), 120)], [pytest.approx(29.6, rel=2e-4)]),
    ],
)
def test_only_a_lasting_change_is_followed(header, parts, rates):
    assert followed(Follower.start(header), *parts) == rates


def test_a_rate_that_loses_frames_is_followed_sooner_than_one_that_judders():
    assert followed(Follower.start(FILM), (FILM, 4), (60, 34)) == [FILM, 60]
    assert followed(Follower.start(FILM), (FILM, 4), (30, 34)) == [FILM]


def test_a_rate_that_shows_only_part_of_the_time_takes_longer():
    mixed = [(25, 6), (30, 2)]
    assert followed(Follower.start(FILM), (FILM, 4), *mixed * 5) == [FILM]
    assert followed(Follower.start(FILM), (FILM, 4), *mixed * 7) == [FILM, 25]


@pytest.mark.parametrize(("seconds", "rates"), [(90, [FILM]), (260, [FILM, NTSC_30, FILM])])
def test_a_file_that_was_sampled_all_over_yields_only_to_more_than_an_opening(seconds, rates):
    whole = Follower.of_file(sample(FILM, 140, 430, 720, 1000, 1290), None)
    assert followed(whole, (NTSC_30, seconds), (FILM, 40)) == rates


def test_a_file_of_which_only_the_start_was_read_yields_sooner():
    assert followed(Follower.of_file(sample(NTSC_30, 0), None), (FILM, 40)) == [NTSC_30, FILM]


def test_stamps_correct_a_header_at_once_until_its_rate_is_in_use():
    header, film = Follower.start(NTSC_30), stamps(FILM, 1.5)
    assert (header.seen(film, in_use=False).rate.fps, header.seen(film).rate.fps) == (FILM, NTSC_30)
