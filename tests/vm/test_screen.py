"""Smoothness, as the camera sees it. `make bench ONLY=screen` films longer, on every desktop."""

import pytest

from tests.lab.screen import film_mpv


def test_a_film_on_sway_has_no_broken_cadence():
    take = film_mpv("sway", "judderd", 45)
    assert (take.refresh_hz, take.cadence, take.breaks) == (24, (1, 1), 0)
    assert take.fps == pytest.approx(24, abs=0.1)


def test_the_camera_sees_the_judder_of_mpv_alone():
    take = film_mpv("kms", "alone", 3)
    assert (take.refresh_hz, take.cadence) == (pytest.approx(60, abs=3), (2, 3))
