"""How many refreshes each frame gets: from the scheduler, and from a player with only a timer.

The timer's strategies are those of Billy Biggs, "Refresh rate syncing under linux/X", 2003.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate, pairwise

from judderd.timing.clock import Clock
from judderd.timing.scheduler import FrameScheduler

_START_S = Fraction(5, 1000)
_TICK_S = Fraction(10, 1000)

# When a frame that is due at a time gets drawn, both in ticks of the timer.
TIMER_STRATEGIES: dict[str, Callable[[Fraction], Fraction | int]] = {
    "exact": lambda due: due,
    "nearest": lambda due: math.floor(due + Fraction(1, 2)),
    "next": math.ceil,
    "prev": math.floor,
}


def scheduled_pattern(fps: Fraction, hz: Fraction, frames: int) -> list[int]:
    """At the frames' own speed, so a near match shows its slips. 0 is a dropped frame."""
    scheduler = FrameScheduler(fps, Clock(float(10**9 / hz), 0, 0), max_speed_change=0)
    counts = [scheduler.slot(index, now_ns=0).count for index in range(frames + 1)]
    return [later - earlier for earlier, later in pairwise(counts)]


def timer_seconds(fps: Fraction, index: int, strategy: str) -> Fraction:
    """When a timer draws frame number `index`, from its start."""
    return TIMER_STRATEGIES[strategy]((_START_S + index / fps) / _TICK_S) * _TICK_S


def timer_pattern(fps: Fraction, hz: Fraction, frames: int, strategy: str) -> list[int]:
    counts = [math.floor(timer_seconds(fps, index, strategy) * hz) for index in range(frames + 1)]
    return [later - earlier for earlier, later in pairwise(counts)]


def spread(pattern: list[int], fps: Fraction, hz: Fraction) -> Fraction:
    """Refreshes between the earliest and the latest frame against the ideal. Under 1 is optimal."""
    ratio = hz / fps
    errors = [
        count * ratio.denominator - index * ratio.numerator
        for index, count in enumerate(accumulate(pattern, initial=0))
    ]
    return Fraction(max(errors) - min(errors), ratio.denominator)
