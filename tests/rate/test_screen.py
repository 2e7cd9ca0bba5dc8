"""When the screen is looked at, and what follows from it, on a made-up clock."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.rate._screen import SLICE_NS, Clip, ScreenRate

FILM, ADVERT = Clip(1, 6_000_000, 60_000), Clip(1, 30_000)


class Evening:
    """A TV that goes to 24 or 50 Hz for what is found, and home when judderd gives up."""

    def __init__(self, home=60, film_hz=24, is_page=False):
        self.screen, self.now_ns, self.looked_s = ScreenRate(is_page=is_page), 10**9, 0
        self.home, self.hz, self._film_hz, self.modes = home, home, film_hz, []
        self.screen.begin(self.now_ns)

    def play(self, fps, seconds, clip=FILM, stops_in_pause=True):
        for _ in range(round(seconds * 1e9 / SLICE_NS)):
            if clip:
                self.screen.told(clip, self.now_ns)
            due_ns, start_ns = self.screen.next_look_ns, self.now_ns
            self.now_ns += SLICE_NS
            if self.screen.on_trial:
                times = [] if stops_in_pause else self.pictures(fps, start_ns)
                self.screen.saw_on_trial(times, self.now_ns)
            elif due_ns is not None and due_ns <= start_ns:
                self.looked_s += SLICE_NS / 1e9
                rates = Fraction(self.hz), Fraction(self.home)
                self.screen.saw(self.pictures(fps, start_ns), *rates, self.now_ns)
            self._switch()
        return self.hz

    def pictures(self, fps, start_ns):
        start_s = start_ns / 1e9
        frames = range(math.floor((start_s - 1) * fps), math.ceil((start_s + 1) * fps))
        shown = {round(math.ceil(n / fps * self.hz + 0.3) / self.hz * 1e9) for n in frames}
        return sorted(it for it in shown if start_ns <= it < start_ns + SLICE_NS)

    def _switch(self):
        found = self.screen.finding
        wanted = {24: self._film_hz, 25: 50, 50: 50}.get(round(found.fps or 0), self.home)
        if wanted != self.hz and (found.fps or not found.keeps_mode):
            self.hz = wanted
            self.modes.append(wanted)
            self.screen.begin(self.now_ns)


@pytest.mark.parametrize(("fps", "hz"), [(23.976, 24), (24, 24), (25, 50), (50, 50)])
@pytest.mark.parametrize("is_page", [False, True])
def test_a_film_switches_soon_and_once_and_is_then_seldom_looked_at(fps, hz, is_page):
    evening = Evening(is_page=is_page)
    assert evening.play(fps, 4) == hz
    evening.play(fps, 10)
    evening.looked_s = 0
    evening.play(fps, 600)
    assert (evening.modes, evening.looked_s) == ([hz], 80)


@pytest.mark.parametrize(("fps", "home"), [(30, 60), (29.97, 59.95), (24, 144), (60, 60)])
def test_a_video_that_fits_the_users_mode_causes_no_switch(fps, home):
    evening = Evening(home)
    evening.play(fps, 30)
    evening.looked_s = 0
    evening.play(fps, 600)
    assert (evening.modes, evening.screen.finding.fps, evening.looked_s < 200) == ([], None, True)


@pytest.mark.parametrize(
    "following",
    [
        replace(FILM, name=2),
        replace(FILM, length_ms=5_000_000),
        replace(FILM, length_ms=0),
        replace(FILM, position_ms=200),
    ],
)
@pytest.mark.parametrize(("fps", "modes"), [(60, [24, 60]), (50, [24, 60, 50]), (24, [24, 60, 24])])
def test_another_long_video_is_never_left_in_a_mode_that_hides_it(following, fps, modes):
    evening = Evening()
    evening.play(24, 20)
    assert evening.play(fps, 3.5, following) == 60
    evening.play(fps, 100, following)
    assert evening.modes == modes


def test_a_mode_that_hides_nothing_stays_for_the_next_episode():
    evening = Evening(film_hz=120)
    evening.play(24, 20)
    evening.play(120, 3, replace(FILM, name=2))  # its controls
    evening.play(24, 60, replace(FILM, name=2))
    assert evening.modes == [120]


def test_adverts_seeks_and_a_growing_length_keep_the_mode():
    evening = Evening()
    assert (evening.play(25, 30, ADVERT), evening.looked_s) == (60, 0)
    evening.play(24, 20)
    evening.play(30, 60, ADVERT)
    evening.play(24, 0.5, replace(FILM, length_ms=0, position_ms=0))  # while it opens
    evening.play(24, 20)
    evening.play(24, 20, replace(FILM, position_ms=30_000))
    for step_ms in range(0, 60_000, 6000):
        evening.play(24, 6, Clip(1, FILM.length_ms + step_ms, 30_000 + step_ms))
    assert evening.modes == [24]


@pytest.mark.parametrize(("fps", "hz"), [(25, 50), (120, 60), (0.1, 60)])
def test_within_a_video_only_a_lasting_change_is_followed(fps, hz):
    evening = Evening(film_hz=120)
    evening.play(24, 20)
    assert evening.play(fps, 30) == evening.play(24, 30) == 120
    evening.play(fps, 70)
    assert evening.modes == [120, hz]


def test_a_lasting_change_of_speed_sends_the_display_home():
    evening = Evening()
    evening.play(24, 20)
    assert evening.play(48, 8, replace(FILM, speed=2)) == evening.play(24, 30) == 24
    assert evening.play(36, 35, replace(FILM, speed=1.5)) == 60


def test_what_moves_on_in_a_pause_is_tried_once_and_never_switches():
    evening = Evening(is_page=True)
    evening.play(25, 600, stops_in_pause=False)
    assert (evening.modes, evening.looked_s) == ([], 2.5)


def test_a_muted_video_beside_a_paused_film_sends_the_display_home():
    evening = Evening(is_page=True)
    evening.play(24, 20)
    for fps, found in (0.1, True), (60, False):
        for _ in range(2):
            evening.now_ns += 15 * 10**9
            for _ in range(4):
                evening.screen.saw_in_pause(evening.pictures(fps, evening.now_ns), evening.now_ns)
        assert bool(evening.screen.finding.fps) == found


def test_a_page_cannot_make_the_screen_flash():
    evening = Evening()
    for name in range(30):
        evening.play(24, 8, replace(FILM, name=name))
    assert evening.modes == [24, 60] * 3
    assert evening.play(24, 70) == 24


def test_with_no_mpris_a_gap_tells_of_the_next_video():
    evening = Evening()
    evening.play(24, 20.5, None)
    assert evening.play(0.001, 1, None) == 24
    assert evening.play(60, 3, None) == 60
