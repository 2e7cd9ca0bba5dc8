import contextlib
from fractions import Fraction

import pytest

from judderd.errors import NotSupported
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.tuning import RangeLimits, derive_mode
from tests.lab.displays import COMMON_RATES, real_displays
from tests.lab.timings import full_hd

FILM = Fraction(24000, 1001)
LIMITS = RangeLimits(48, 76, 30, 85, 170)


def checked(fps, listed, size, limits, error_ppm=0):
    mode = derive_mode(fps, listed, size, limits, error_ppm)
    t = mode.timing
    line_hz = t.clock_hz / t.htotal
    real_hz = line_hz / t.vtotal * (1 + error_ppm / 1e6)
    assert real_hz / fps == pytest.approx(round(real_hz / fps), rel=5e-6)
    assert mode.size == size
    assert size[1] < t.vsync_start < t.vsync_end <= t.vtotal
    assert t.clock_hz <= max(it.timing.clock_hz for it in listed)
    if limits:
        assert limits.min_hz * 0.99999 <= line_hz / t.vtotal <= limits.max_hz * 1.00001
        known = [it.timing.clock_hz / it.timing.htotal for it in listed if it.size == size]
        assert line_hz >= min(limits.min_line_khz * 1000, min(known) * 0.98)
        assert line_hz <= max(limits.max_line_khz * 1000, *known) * 1.00001
    return mode


@pytest.mark.parametrize("error_ppm", [0, 80, -300])
def test_the_real_rate_is_a_multiple(error_ppm):
    assert round(checked(25, [full_hd("60")], (1920, 1080), LIMITS, error_ppm).rate) == 50


def test_with_no_range_only_the_vertical_blanking_grows():
    base = full_hd("60").timing
    tuned = checked(FILM, [full_hd("60")], (1920, 1080), None).timing
    assert (tuned.hsync_start, tuned.htotal) == (base.hsync_start, base.htotal)
    assert tuned.vtotal > base.vtotal
    assert 0.99 < tuned.clock_hz / base.clock_hz <= 1


def test_a_near_match_is_trimmed_with_hardly_a_change():
    listed = [full_hd("60"), full_hd("24")]
    tuned = checked(FILM, listed, (1920, 1080), RangeLimits(23, 61, 15, 70, 150)).timing
    assert tuned.clock_hz == pytest.approx(74_250_000, rel=0.002)
    assert tuned.vtotal == pytest.approx(1125, abs=2)


@pytest.mark.parametrize(
    ("limits", "why"),
    [
        (RangeLimits(56, 61, 30, 85, 170), "no multiple of 24 fps lies in the display's range"),
        (RangeLimits(56, 76, 30, 85, 170), "needs a pixel clock above 148.5 MHz"),
    ],
)
def test_a_refusal_gives_the_reason(limits, why):
    with pytest.raises(NotSupported, match=why):
        derive_mode(Fraction(24), [full_hd("60")], (1920, 1080), limits)


def test_a_range_that_starts_at_48_hz_points_film_to_24():
    with pytest.raises(NotSupported, match="tune for 24 instead"):
        derive_mode(FILM, [full_hd("60")], (1920, 1080), RangeLimits(48, 60, 30, 85, 170))


def test_real_displays_are_tuned_within_their_limits():
    gained = 0
    for display in real_displays():
        for fps in COMMON_RATES:
            with contextlib.suppress(NotSupported):
                checked(fps, display.modes, display.current.size, display.edid.limits)
                gained += not choose(
                    fps, Offer(display.modes, display.current), Rules()
                ).winner.even
    assert gained >= 32
