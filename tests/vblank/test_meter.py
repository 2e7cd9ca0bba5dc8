"""The meter and its sampling, on a fake card that has the faults which the VM cannot make."""

import errno
import random
from types import SimpleNamespace

import pytest

from judderd.display.backend import Output
from judderd.display.drm.card import Vblank
from judderd.vblank import drm_vblank
from judderd.vblank.sampler import VblankSampler
from tests.lab.timings import plain
from tests.timing.simulation import SECOND, UPTIME_NS, display


class FakeCard:
    def __init__(self):
        self.mode, self.now_ns, self.is_open = plain(60), UPTIME_NS, False
        self.true, self.error, self.wobble_ns = display(60, ppm=40), None, 0
        self.requests, self._count, self._random = 0, None, random.Random(1)

    def open(self, output):
        self.is_open = True
        return self, self.connector(1)

    def connector(self, connector_id):
        return SimpleNamespace(id=connector_id, crtc_id=2)

    def request_vblank(self, crtc_id):
        if self.error:
            raise OSError(self.error, "refused")
        self.requests += 1
        self._count = self.true.next_count(self.now_ns)

    def read_vblank(self):
        time_ns = self.true.time_of(self._count) + self._random.randint(0, self.wobble_ns)
        return Vblank(time_ns, self._count) if time_ns <= self.now_ns else None

    def crtc_mode(self, crtc_id):
        return self.mode

    def switch_property(self, crtc_id, name):
        return None

    def close(self):
        self.is_open = False


@pytest.fixture
def card(monkeypatch):
    card = FakeCard()
    monkeypatch.setattr(drm_vblank, "open_connector", card.open)
    return card


@pytest.fixture
def clocks(card):
    clocks = VblankSampler()
    clocks.follow([Output("DP-1", (card.mode,), card.mode)], "kms", card.now_ns, card_is_free=True)
    return clocks


@pytest.fixture
def after(card, clocks):
    def reading(seconds):
        end_ns = card.now_ns + seconds * SECOND
        while (due_ns := clocks.next_deadline()) and due_ns <= end_ns:
            card.now_ns = due_ns
            clocks.tick(due_ns)
        card.now_ns = end_ns
        return clocks.readings["DP-1"]

    return reading


@pytest.mark.parametrize("hz", [24, 60, 500])
def test_a_clock_comes_soon_and_then_takes_two_samples_a_second(card, after, hz):
    card.mode, card.true = plain(hz), display(hz, ppm=40)
    assert after(1.5).measured.hz == pytest.approx(card.true.hz, rel=1e-7)
    after(10)
    card.requests = 0
    assert after(60).describe()["difference_ppm"] == pytest.approx(40, abs=0.1)
    assert card.requests == 120


def test_under_a_player_that_times_its_own_frames_it_hardly_samples(card, clocks, after):
    outputs = [Output("DP-1", (card.mode,), card.mode)]
    clocks.follow(outputs, "kms", card.now_ns, seldom=["DP-1"])
    after(120)
    card.requests = 0
    assert after(600).describe()["difference_ppm"] == pytest.approx(40, abs=0.1)
    assert card.requests == 10

    card.true = display(60, 40, vblank_ns=UPTIME_NS + 7_000_000)
    clocks.follow(outputs, "kms", card.now_ns)
    clock = after(3).measured
    assert abs(clock.vblank_ns - card.true.time_of(clock.count)) < 1000


def test_the_card_is_closed_when_playback_ends(card, clocks, after):
    after(1)
    assert card.is_open
    clocks.follow([], "kms", card.now_ns)
    assert (card.is_open, clocks.next_deadline()) == (False, None)


def test_a_driver_with_no_vblanks_is_named_and_left_alone(card, clocks, after):
    card.error = errno.EOPNOTSUPP
    reading = after(1)
    assert (reading.clock.source, reading.note) == (
        "nominal",
        "the DRM driver gives no vblank times",
    )
    assert (card.is_open, clocks.next_deadline()) == (False, None)


def test_a_blanked_display_has_no_clock_until_it_wakes(card, after):
    after(5)
    card.error = errno.EINVAL
    assert "blanked" in after(6).note
    card.error, card.true = None, display(60, 40, vblank_ns=card.now_ns + 7_000_000, count=300)
    for _ in range(8):  # the old phase must not come back meanwhile
        clock = after(1).measured
        assert not clock or abs(clock.vblank_ns - card.true.time_of(clock.count)) < 1000
    assert clock


def test_a_jump_in_phase_is_followed_within_two_seconds(card, after):
    after(10)
    card.true = display(60, 40, vblank_ns=UPTIME_NS + 7_000_000)
    clock = after(2).measured
    assert abs(clock.vblank_ns - card.true.time_of(clock.count)) < 1000


def test_variable_refresh_gives_no_clock(card, after):
    card.wobble_ns = 12_000_000
    reading = after(8)
    assert (reading.measured, reading.note) == (None, "the refresh rate varies (VRR)")


def test_steady_vblanks_at_another_rate_than_the_modes_are_not_its_clock(card, after):
    card.true = display(48)
    reading = after(8)
    assert reading.measured is None
    assert reading.note.startswith("vblanks come at 48.000 Hz")
