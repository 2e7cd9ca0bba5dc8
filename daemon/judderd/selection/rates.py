"""Frame and refresh rates as exact fractions, read the way people type them."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from judderd.errors import InvalidRate
from judderd.text import quoted

MIN_RATE = 1
MAX_RATE = 1000

T = TypeVar("T")

_NUMBER = r"[+-]?(?:\d{1,12}(?:[.,]\d{0,20})?|[.,]\d{1,20})"
_TYPED = re.compile(rf"({_NUMBER})(?:\s*[/:]\s*({_NUMBER}))?\s*(?:p|i|hz|fps)?", re.I | re.A)
_NTSC = Fraction(1000, 1001)
COMMON_RATES = tuple(
    sorted(
        [Fraction(whole) for whole in (12, 15, 24, 25, 30, 48, 50, 60, 100, 120)]
        + [whole * _NTSC for whole in (12, 15, 24, 30, 48, 60, 120)]
    )
)
# What single precision, or a frame length in whole µs or 100 ns, does to a rate.
_FLOAT_NOISE = Fraction(1, 10**5)
# Half the gap between 24 and 23.976, so that a listed 119.982 answers to "120".
_SAME_RATE = Fraction(1, 2002)
_DECIMAL_COMMA_RATES = {
    f"{whole / 1.001:.{places}f}".replace(".", ",")
    for whole in (24, 30, 48, 60, 72, 120, 144, 240)
    for places in (2, 3)
}


def parse_rate(text: str) -> Fraction:
    """Read `23.976`, `23,98`, `24000/1001`, `24p`, `50i` or `59.94 Hz`."""
    typed = _TYPED.fullmatch(" ".join(text.split()))
    if not typed:
        raise InvalidRate(f"{quoted(text)} is not a rate: write it like 23.976, 24000/1001 or 50")
    value, divisor = (Fraction((part or "1").replace(",", ".")) for part in typed.groups())
    if not divisor:
        raise InvalidRate(f"the rate {quoted(text)} divides by zero")
    _check_range(value / divisor, text)
    return value / divisor if typed[2] else _snap(value)


def parse_rate_list(text: str) -> list[Fraction]:
    """Read `24,50,60`, `23,976; 50` or `59.94 Hz, 60 Hz`, telling the two kinds of comma apart."""
    items = re.split(r"\s*;\s*|\s*,\s+|(?<![/:])\s+(?=\d)", text.strip(" ,;"))
    rates = []
    for item in items:
        parts = [item] if len(items) > 1 and _TYPED.fullmatch(item) else item.split(",")
        while parts:
            taken = 2 if ",".join(parts[:2]) in _DECIMAL_COMMA_RATES else 1
            rates.append(parse_rate(",".join(parts[:taken])))
            del parts[:taken]
    return rates


@lru_cache(maxsize=16)  # a player repeats its rate in every report
def rate_from_float(value: float) -> Fraction:
    """The rate that a player means by a floating-point number."""
    if not math.isfinite(value):
        raise InvalidRate(f"the rate {value} is not a finite number")
    _check_range(Fraction(value), value)
    return _snap(Fraction(repr(value)))


def nearest_common_rate(rate: Fraction | float) -> Fraction:
    return min(COMMON_RATES, key=lambda common: abs(float(rate) / float(common) - 1))


def answers_to(rate: Fraction, named: Fraction) -> bool:
    """Whether someone who writes `named` means this rate."""
    return abs(rate / named - 1) < _SAME_RATE


def look_up(rate: Fraction, table: Iterable[tuple[Fraction, T]]) -> T | None:
    """The value of the nearest key that this rate answers to."""
    rows = [row for row in table if answers_to(rate, row[0])]
    return min(rows, key=lambda row: (abs(row[0] - rate), row[0]))[1] if rows else None


def format_rate(rate: Fraction | float) -> str:
    return f"{float(rate):.3f}".rstrip("0").rstrip(".")


def _check_range(rate: Fraction, typed: object) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise InvalidRate(f"the rate {quoted(typed)} is not between {MIN_RATE} and {MAX_RATE}")


def _snap(value: Fraction) -> Fraction:
    """Undo the rounding of N×1000/1001. A whole number always stays what it is."""
    whole = round(value)
    if abs(value - whole) <= whole * _FLOAT_NOISE / 10:
        return Fraction(whole)
    ntsc = round(value / _NTSC) * _NTSC
    roundings = (round(ntsc, 2), round(ntsc, 3), Fraction(math.floor(ntsc * 100), 100))
    if value in roundings or abs(value - ntsc) <= ntsc * _FLOAT_NOISE:
        return ntsc
    return value
