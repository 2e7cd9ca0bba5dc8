"""Modes for tests. The broadcast timings are those of CTA-861."""

import math

from judderd.selection.modes import INTERLACE, Mode, Timing
from judderd.selection.rates import parse_rate

_FULL_HD = {  # kHz, sync start, total
    "60": (148500, 2008, 2200),
    "59.94": (148352, 2008, 2200),
    "50": (148500, 2448, 2640),
    "30": (74250, 2008, 2200),
    "25": (74250, 2448, 2640),
    "24": (74250, 2558, 2750),
    "23.976": (74176, 2558, 2750),
    "60i": (74250, 2008, 2200),
    "50i": (74250, 2448, 2640),
}


def full_hd(rate, preferred=False):
    khz, start, total = _FULL_HD[rate]
    flags = 5 | INTERLACE * rate.endswith("i")
    timing = Timing(khz * 1000, start, start + 44, total, 1084, 1089, 1125, flags)
    return Mode.from_timing(1920, 1080, timing, preferred=preferred)


def plain(rate, width=640, height=480, preferred=False):
    """Any size at any rate, to the nearest kHz of pixel clock."""
    htotal, vtotal = width + 160, height + 45
    clock = round(parse_rate(str(rate)) * htotal * vtotal / 1000) * 1000
    timing = Timing(clock, width + 24, width + 56, htotal, height + 10, height + 12, vtotal, 5)
    return Mode.from_timing(width, height, timing, preferred=preferred)


def exact(rate, width, height, preferred=False):
    """A whole rate, or one 0.1 % lower, that survives an EDID's clock steps of 10 kHz.

    The vertical blank takes about 4 % of a refresh, as on a TV: compositors plan by its length.
    """
    htotal, vtotal = 2000 if rate == round(rate) else 2002, 5 * math.ceil(height * 1.04 / 5)
    vertical = height + 1, height + 2, vtotal
    timing = Timing(round(rate) * 2000 * vtotal, width + 16, width + 48, htotal, *vertical, 5)
    return Mode.from_timing(width, height, timing, preferred=preferred)


TV = [full_hd(rate, preferred=rate == "60") for rate in _FULL_HD if rate != "50i"]
# Software rendering is quick at this size.
SMALL_TV = [plain(rate, preferred=rate == "60") for rate in ("60", "50", "24", "23.976")]
# A laptop's only real mode, at 60.049 Hz.
PANEL = Mode.from_timing(
    1920, 1080, Timing(141_000_000, 1936, 1952, 2104, 1083, 1097, 1116, 10), preferred=True
)
