import pytest

from judderd.errors import InvalidInput
from judderd.timing.resampler import InputResampler

MS = 10**6


def moving(times_ms=(0, 8, 16), **options):
    """One pixel right and two down in each millisecond."""
    resampler = InputResampler(**options)
    for ms in times_ms:
        resampler.add(round(ms * MS), ms, 2 * ms)
    return resampler


@pytest.mark.parametrize(("vblank_ms", "x"), [(0, 0), (9, 4), (21, 16), (25, 20)])
def test_gives_the_position_5_ms_before_the_vblank(vblank_ms, x):
    assert moving().position(vblank_ms * MS) == pytest.approx((x, 2 * x))


def test_extrapolation_is_bounded():
    assert moving(offset_ns=0, max_extrapolation_ns=4 * MS).position(30 * MS) == (20, 40)
    assert moving(offset_ns=0).position(60 * MS) == (36, 72)


def test_a_pointer_that_stops_settles_where_it_is():
    assert moving().position(100 * MS) == (16, 32)


def test_a_rest_is_not_smeared_into_motion():
    resampler = moving((0, 1000))
    assert resampler.position(990 * MS) == (0, 0)
    assert resampler.position(1010 * MS) == (1000, 2000)


def test_events_close_together_do_not_fling_the_pointer():
    resampler = moving(range(20), offset_ns=0)
    resampler.add(19 * MS + 1000, 20, 38)
    assert resampler.position(29 * MS)[0] == pytest.approx(30, abs=2.1)


def test_events_may_be_out_of_order_or_repeat_a_time():
    resampler = moving((16, 0, 8))
    resampler.add(8 * MS, 10, 10)
    assert resampler.position(9 * MS) == (5, 5)


def test_a_long_stroke_from_a_fast_mouse():
    resampler = moving([step / 8 for step in range(8001)])
    assert resampler.position(1015 * MS) == pytest.approx((1010, 2020))


def test_reset_forgets_the_stroke():
    resampler = moving()
    resampler.reset()
    assert resampler.position(20 * MS) is None
    resampler.add(24 * MS, 500, 500)
    assert resampler.position(35 * MS) == (500, 500)


def test_nonsense_is_refused():
    with pytest.raises(InvalidInput):
        moving().add(0, float("nan"), 0)
    with pytest.raises(InvalidInput):
        InputResampler(offset_ns=-1)
