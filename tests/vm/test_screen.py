"""Smoothness, as the camera sees it. `make bench ONLY=screen` films longer, on every desktop."""

import pytest

from tests.lab import screen


@pytest.mark.parametrize(("stack", "hz", "cadence"), [("gnome", 24, (1, 1)), ("kde", 60, (2, 3))])
def test_a_film_keeps_its_cadence_and_the_mode_comes_back(stack, hz, cadence):
    with screen.tv(stack, hz) as tv:
        take = tv.film("judderd", 10).take
    assert (take.refresh_hz, take.cadence, take.breaks) == (pytest.approx(hz, abs=1), cadence, 0)
    assert take.fps == pytest.approx(24, abs=0.3)


def test_the_camera_sees_the_judder_of_mpv_alone():
    with screen.tv("kms", 60) as tv:
        take = tv.film("plain", 3).take
    assert (take.refresh_hz, take.cadence) == (pytest.approx(60, abs=3), (2, 3))
