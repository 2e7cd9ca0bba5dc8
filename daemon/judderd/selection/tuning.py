"""Deriving a mode that the display does not list from one that it does."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from judderd.errors import NotSupported
from judderd.selection.modes import DOUBLESCAN, Mode, Timing
from judderd.selection.rates import format_rate

TOLERANCE = 5e-6
# With no stated range, go no lower than twice the film rate: slower, an LCD may flicker.
_SLOWEST_GUESS_HZ = 47
# The kernel takes whole kHz, up to 20 ppm a step. Neighbouring line counts fill the gaps.
_LINES_TRIED = 24
# Extra lines keep the line rate, which displays mind far less than another pixel clock.
_CLOCK_WEIGHT = 1.5


@dataclass(frozen=True)
class RangeLimits:
    """What an EDID promises to accept."""

    min_hz: int
    max_hz: int
    min_line_khz: int
    max_line_khz: int
    max_clock_mhz: int

    def __str__(self) -> str:
        return f"{self.min_hz} to {self.max_hz} Hz, {self.min_line_khz} to {self.max_line_khz} kHz"


def derive_mode(
    fps: Fraction,
    listed: Sequence[Mode],
    size: tuple[int, int],
    limits: RangeLimits | None,
    clock_error_ppm: float = 0.0,
    *,
    panel: bool = False,
) -> Mode:
    """The least changed mode whose real rate, its `rate`, is a multiple of `fps`.

    A built-in `panel` has no scaler, so only a listed timing slowed down will do for it.
    """
    timings = {
        mode.timing: mode
        for mode in listed
        if mode.timing and not mode.tuned and not mode.timing.flags & DOUBLESCAN
    }
    bases = [it for it, mode in timings.items() if mode.size == size and not mode.interlaced]
    if not bases:
        raise NotSupported(f"no progressive {size[0]}x{size[1]} mode has a known timing")
    max_clock = max(timing.clock_hz for timing in (bases if panel else timings))
    if limits and limits.max_clock_mhz:
        max_clock = min(max_clock, limits.max_clock_mhz * 10**6)
    drift = 1 + Fraction(clock_error_ppm) / 10**6
    tuned = [
        (_change(base, timing), Mode.from_timing(*size, timing))
        for base in bases
        for rate in _multiples(float(fps / drift), base, limits)
        for timing in _timings(base, size[1], rate, limits, max_clock)
        if not panel or (timing.clock_hz <= base.clock_hz and timing.vtotal >= base.vtotal)
    ]
    if not tuned:
        raise NotSupported(_why_not(fps, limits, max_clock, panel))
    _, mode = min(tuned, key=lambda pair: (pair[0], pair[1].key))
    return replace(mode, rate=mode.rate * drift, tuned=True)


def _multiples(fps: float, base: Timing, limits: RangeLimits | None) -> list[float]:
    own = base.clock_hz / (base.htotal * base.vtotal)
    low, high = (
        (limits.min_hz, limits.max_hz) if limits else (min(_SLOWEST_GUESS_HZ, own * 0.99), own)
    )
    return [fps * n for n in range(max(1, math.ceil(low / fps)), math.floor(high / fps) + 1)]


def _timings(
    base: Timing, height: int, rate: float, limits: RangeLimits | None, max_clock: int
) -> Iterator[Timing]:
    """`base` at `rate`. Lines come and go in the front porch, as they do under VRR."""
    at_same_clock = base.clock_hz / (base.htotal * rate)
    fewest, most = float(base.vtotal), at_same_clock
    if limits:
        spare_lines = max(0, base.vsync_start - height - 1)
        # Many EDIDs state line rates that leave out their own modes. What is listed is accepted.
        slowest = limits.min_line_khz * 1000 / rate
        if at_same_clock < slowest:
            slowest = at_same_clock - _LINES_TRIED
        fastest = max(limits.max_line_khz * 1000 / rate, at_same_clock)
        fewest = max(base.vtotal - spare_lines, slowest)
        most = min(max_clock / (base.htotal * rate), fastest)
    centre = round(min(max(at_same_clock, base.vtotal, fewest), most))
    for vtotal in range(centre - _LINES_TRIED, centre + _LINES_TRIED):
        wanted_hz = rate * base.htotal * vtotal
        clock_hz = round(wanted_hz / 1000) * 1000
        close = abs(clock_hz / wanted_hz - 1) < TOLERANCE
        if close and fewest <= vtotal <= most and clock_hz <= max_clock:
            extra = vtotal - base.vtotal
            moved = {"vsync_start": base.vsync_start + extra, "vsync_end": base.vsync_end + extra}
            yield replace(base, clock_hz=clock_hz, vtotal=vtotal, **moved)


def _change(base: Timing, tuned: Timing) -> float:
    lines = math.log(tuned.vtotal / base.vtotal)
    clock = _CLOCK_WEIGHT * abs(math.log(tuned.clock_hz / base.clock_hz))
    return clock + (lines if lines > 0 else -2 * lines)  # less blanking is the riskiest change


def _why_not(fps: Fraction, limits: RangeLimits | None, max_clock: int, panel: bool) -> str:
    rate, whole = f"{format_rate(fps)} fps", round(fps)
    if not limits:
        return (
            f"the EDID states no range, and no multiple of {rate} lies between "
            f"{_SLOWEST_GUESS_HZ} Hz and a listed rate"
        )
    if whole * 1000 == fps * 1001 and limits.min_hz % whole == 0:
        return f"{rate} falls just below the display's range ({limits}): tune for {whole} instead"
    if math.ceil(limits.min_hz / fps) * fps > limits.max_hz:
        return f"no multiple of {rate} lies in the display's range ({limits})"
    if panel:
        return f"no multiple of {rate} in the panel's range ({limits}) is as slow as its own timing"
    return (
        f"each multiple of {rate} needs a pixel clock above {max_clock / 1e6:g} MHz "
        f"or a line rate outside the display's range ({limits})"
    )
