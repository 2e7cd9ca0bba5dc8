"""A display's vblanks as a straight line, from which any one of them can be extrapolated."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Clock:
    """Vblank number `count` happened at `vblank_ns`. The uncertainty is one standard error."""

    period_ns: float
    vblank_ns: int
    count: int
    uncertainty_ppm: float = 0.0
    source: str = "nominal"

    @property
    def hz(self) -> float:
        return 1e9 / self.period_ns

    def time_of(self, count: int) -> int:
        return self.vblank_ns + round((count - self.count) * self.period_ns)

    def next_count(self, after_ns: int) -> int:
        """The first vblank that is strictly later than `after_ns`."""
        count = self.count + math.floor((after_ns - self.vblank_ns) / self.period_ns)
        while self.time_of(count) <= after_ns:  # time_of rounds, so division alone can be one off
            count += 1
        return count
