"""Smoothness, as the camera sees it. `make bench ONLY=screen` films longer, on every desktop."""

import pytest

from tests.lab import screen


# The one emulated core can make any player late once. At 3:2 that spoils up to four pairs, where
# mpv alone has seven breaks or more in this time.
@pytest.mark.parametrize(
    ("stack", "hz", "cadence", "one_late_frame"), [("gnome", 24, (1, 1), 1), ("kde", 60, (2, 3), 4)]
)
def test_a_film_keeps_its_cadence_and_the_mode_comes_back(stack, hz, cadence, one_late_frame):
    with screen.tv(stack, hz) as tv:
        shown = tv.film("judderd", 10)
    take = shown.take
    assert (take.refresh_hz, take.cadence) == (pytest.approx(hz, abs=1), cadence)
    assert (shown.paced_by, take.fps) == ("display sync", pytest.approx(24, abs=0.4))
    assert take.breaks <= one_late_frame, take.lengths


def test_the_camera_sees_the_judder_of_mpv_alone():
    with screen.tv("kms", 60) as tv:
        take = tv.film("plain", 3).take
    assert (take.refresh_hz, take.cadence) == (pytest.approx(60, abs=3), (2, 3))
