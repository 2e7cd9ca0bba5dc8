"""How the frames of one rate fall on the refreshes of another."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

EXACT = Fraction(25, 10**6)
_NTSC_GAP = Fraction(11, 10**4)
_LONGEST_PATTERN = 30


@dataclass(frozen=True)
class Cadence:
    fps: Fraction
    hz: Fraction

    @cached_property
    def _ratio(self) -> tuple[int, int]:
        """`hz` / `fps` as two integers, which are quicker than a Fraction."""
        return self.hz.numerator * self.fps.denominator, self.hz.denominator * self.fps.numerator

    @cached_property
    def multiple(self) -> int:
        return max(1, round(Fraction(*self._ratio)))

    @cached_property
    def speed(self) -> Fraction:
        """The playback speed that would give every frame `multiple` refreshes."""
        return self.hz / (self.fps * self.multiple)

    @cached_property
    def error(self) -> Fraction:
        refreshes, frames = self._ratio
        return Fraction(abs(refreshes - frames * self.multiple), frames * self.multiple)

    @cached_property
    def glitches_per_second(self) -> Fraction:
        """Frames of the rarer length (de Courville, Gosse and de Courville, 2021)."""
        remainder = self.hz % self.fps
        return min(remainder, self.fps - remainder)

    @property
    def slip_seconds(self) -> float | None:
        """The time between two frames of the rarer length; None if there is never one."""
        return float(1 / self.glitches_per_second) if self.glitches_per_second else None

    def pulldown(self) -> list[int]:
        """The refreshes for each frame, as the shortest cycle that fits."""
        ratio = self.hz / self.fps
        cycle = ratio.limit_denominator(_LONGEST_PATTERN)
        if abs(cycle / ratio - 1) > EXACT:
            shorter = (ratio.limit_denominator(frames) for frames in range(1, _LONGEST_PATTERN))
            cycle = next((c for c in shorter if abs(c / ratio - 1) <= _NTSC_GAP), cycle)
        return [math.ceil((n + 1) * cycle) - math.ceil(n * cycle) for n in range(cycle.denominator)]
