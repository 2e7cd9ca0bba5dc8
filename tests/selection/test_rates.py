from fractions import Fraction

import pytest

from judderd.errors import InvalidRate
from judderd.selection.modes import DOUBLESCAN, Mode, Timing
from judderd.selection.rates import parse_rate, parse_rate_list, rate_from_float
from tests.lab.timings import full_hd

FILM, NTSC = Fraction(24000, 1001), Fraction(60000, 1001)


@pytest.mark.parametrize(
    ("rate", "spellings"),
    [
        (FILM, ["23.976", "23,976", "23.98", "23.97", "24000/1001", " 23.976 FPS", "23.976024"]),
        (24, ["24", "24p", "24.000", "24,0", "24/1"]),
        (50, ["50i", "50Hz", "50\xa0Hz"]),
        (NTSC, ["59.94 Hz", "59.940", "60000 / 1001"]),
        (2 * NTSC, ["119.88"]),
        (Fraction("12.5"), ["12.5"]),
        (Fraction("59.95"), ["59.95"]),
    ],
)
def test_typed_rates(rate, spellings):
    assert {parse_rate(text) for text in spellings} == {rate}


@pytest.mark.parametrize("text", ["", "0", "-24", "nan", "inf", "1e3", "1001", "24/0", "x", "٢٤"])
def test_what_is_no_rate_is_refused(text):
    with pytest.raises(InvalidRate, match="rate"):
        parse_rate(text)


def test_a_players_float_snaps_but_24_never_merges_with_23_976():
    assert {rate_from_float(it) for it in (23.976, 23.97602462768555, 1e6 / 41708)} == {FILM}
    assert {rate_from_float(it) for it in (24.0, 24.000000384)} == {24}


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("24,50,60", [24, 50, 60]),
        ("23,976,50", [FILM, 50]),
        ("23,976; 12,5", [FILM, Fraction("12.5")]),
        ("59.94 Hz, 60 Hz", [NTSC, 60]),
        ("24000/1001 50", [FILM, 50]),
    ],
)
def test_lists_tell_the_two_commas_apart(text, rates):
    assert parse_rate_list(text) == rates


def test_a_modes_rate_is_exact():
    assert full_hd("23.976").rate == Fraction(74176000, 2750 * 1125)
    assert full_hd("60i").rate == 60
    doubled = Timing(12_600_000, 328, 376, 400, 245, 246, 250, DOUBLESCAN)
    assert Mode.from_timing(320, 240, doubled).rate == 63
