"""The light within one refresh: dark, a pulse of fixed energy, then the mean of the two. Pure."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from judderd.errors import NotSupported
from judderd.selection.rates import format_rate

MIN_HZ = 75
LONGEST_CYCLE_NS = math.ceil(10**9 / MIN_HZ)
SHORTEST_PHASE_NS = 100_000
TOO_SLOW = f"the strobe never pulses below {MIN_HZ} Hz"


@dataclass(frozen=True)
class Profile:
    """A display's `strobe` section in the config. Times are in ns."""

    accept_seizure_risk: bool = False
    follow_playback: bool = False
    device: str = ""  # empty: the panel's own backlight
    dark: int | None = None
    pulse: int | None = None
    level: Fraction = Fraction(1)
    phase: int = 10**6


class Phase(NamedTuple):
    name: str
    level: Fraction
    ns: int


@dataclass(frozen=True)
class Shape:
    """A profile fitted to a mode. Levels are shares of full light."""

    dark_ns: int
    pulse_ns: int
    level: Fraction

    @property
    def span_ns(self) -> int:
        return self.dark_ns + self.pulse_ns

    @property
    def mean(self) -> Fraction:
        return self.level * self.pulse_ns / self.span_ns

    @property
    def tolerance_ns(self) -> int:
        """An edge that is later than this has missed its deadline."""
        return min(self.dark_ns, self.pulse_ns) // 2

    def cycle(self, length_ns: int) -> list[Phase]:
        if length_ns > LONGEST_CYCLE_NS:
            return [Phase("steady", self.mean, length_ns)]
        return self._pulse_then(Phase("hold", self.mean, length_ns - self.span_ns))

    def naive_cycle(self, length_ns: int) -> list[Phase]:
        """An ordinary strobe, for comparison: the longer the refresh, the dimmer it is."""
        return self._pulse_then(Phase("dark", Fraction(0), length_ns - self.span_ns))

    def in_steps(self, steps: int, brightness: int) -> "Shape | None":
        """The nearest shape for a light with whole steps, on average no brighter than it is now.

        The pulse's width takes up the rounding, so the mean stays exactly the level that is held.
        """
        hold = min(brightness, math.floor(self.mean * steps))
        if hold < 1:
            return None
        peak = math.ceil(Fraction(hold * self.span_ns, self.pulse_ns))
        pulse_ns = round(Fraction(self.span_ns * hold, peak))
        return Shape(self.span_ns - pulse_ns, pulse_ns, Fraction(peak, steps))

    def _pulse_then(self, rest: Phase) -> list[Phase]:
        dark = Phase("dark", Fraction(0), self.dark_ns)
        return [dark, Phase("pulse", self.level, self.pulse_ns), *[rest] * (rest.ns > 0)]


def fit(profile: Profile, max_hz: Fraction) -> Shape:
    """Dark and pulse fill the shortest refresh, unless the profile gives both."""
    rate = f"{format_rate(max_hz)} Hz"
    if max_hz < MIN_HZ:
        raise NotSupported(f"the mode has {rate}, and {TOO_SLOW}")
    period = 10**9 // max_hz
    dark, pulse = profile.dark, profile.pulse
    if pulse is None:
        pulse = period // 4 if dark is None else period - dark
    if dark is None:
        dark = period - pulse
    if dark + pulse > period or min(dark, pulse) < SHORTEST_PHASE_NS:
        raise NotSupported(
            f"dark and pulse need {milliseconds(SHORTEST_PHASE_NS)} each, and together must fit "
            f"the {milliseconds(period)} of a refresh at {rate}"
        )
    return Shape(dark, pulse, profile.level)


def mean_level(phases: list[Phase]) -> Fraction:
    return Fraction(sum(it.level * it.ns for it in phases), sum(it.ns for it in phases))


def milliseconds(ns: float) -> str:
    return f"{ns / 1e6:.3f}".rstrip("0").rstrip(".") + " ms"
