"""Presentation time stamps that space a cadence's pictures evenly. Pure and streaming.

Times count input frames: a frame's capture time is its number.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from judderd.errors import InvalidInput

MAX_PERIOD = 1000


@dataclass(frozen=True)
class Stamp:
    time: Fraction
    reference: int  # of this picture's frames so far, the one captured nearest to `time`


class StampGenerator:
    """Gives each frame its stamp as it arrives, with no look ahead.

    A picture is never stamped before its first capture, nor more than `latency` after it.
    """

    def __init__(self, latency: Fraction | int = 2, first_capture: int = 0) -> None:
        if latency < 0:
            raise InvalidInput(f"the latency bound {latency} is negative")
        self._latency = Fraction(latency)
        self._capture = first_capture - 1
        self._new_captures: deque[int] = deque(maxlen=MAX_PERIOD)
        self._period: int | None = None
        self._film_time = self._time = Fraction(first_capture - 1)

    def push(self, new: bool, period: int | None = None, alpha: Fraction | float = 1) -> Stamp:
        """Stamp the next frame.

        `period` is the cadence's length in frames: 5 for 3:2, 1 for video, None if irregular.
        `alpha` runs from 1, which suits the film in a hybrid picture, to 0, which suits the video.
        """
        if period is not None and not 1 <= period <= MAX_PERIOD:
            raise InvalidInput(f"the period {period} is not between 1 and {MAX_PERIOD}")
        if not 0 <= alpha <= 1:
            raise InvalidInput(f"alpha is {alpha}, not between 0 and 1")
        self._capture += 1
        if new or not self._new_captures:
            self._film_time = self._capture + self._delay(period)
            self._period = period
            self._new_captures.append(self._capture)
            whole = math.floor(self._film_time)
            time = whole + Fraction(alpha) * (self._film_time - whole)
            # Straight after a long hold, the formula alone can put two pictures out of order.
            self._time = time if time > self._time else self._time + Fraction(1, 2)
        return Stamp(self._time, min(self._capture, math.ceil(self._time - Fraction(1, 2))))

    def _delay(self, period: int | None) -> Fraction:
        earlier = self._new_captures
        if not earlier:
            return Fraction(0)
        if period is None or self._capture - earlier[0] < period:
            steps = min(2, len(earlier))
            interval = Fraction(self._capture - earlier[-steps], steps)
        else:
            interval = Fraction(period, 1 + self._count_after(self._capture - period))
        # Only an unbroken cadence builds on its own stamps.
        locked = period is not None and period > 1 and period == self._period
        sync = self._film_time if locked else earlier[-1]
        return max(Fraction(0), min(self._latency, interval, sync + interval - self._capture))

    def _count_after(self, capture: int) -> int:
        count = 0
        while count < len(self._new_captures) and self._new_captures[-1 - count] > capture:
            count += 1
        return count


class AdaptiveAlpha:
    """Follows a hybrid picture: α is high while the film's pattern outweighs the video's motion."""

    _HISTORY = 15
    _FILM_ANGLE, _VIDEO_ANGLE = 1.2, 0.2  # radians
    _NEGLIGIBLE = 0.05

    def __init__(self) -> None:
        self.alpha = 1.0
        self._differences: deque[float] = deque(maxlen=self._HISTORY)

    def push(self, new: bool, difference: float) -> float:
        """Take a frame's mean difference from the one before, in grey levels, and return α."""
        self._differences.append(difference)
        if not new and difference > self._NEGLIGIBLE:
            visible = visibility(self._differences)
            if visible > self._NEGLIGIBLE:
                angle = math.atan2(visible, difference)
                share = (angle - self._VIDEO_ANGLE) / (self._FILM_ANGLE - self._VIDEO_ANGLE)
                self.alpha = min(1.0, max(0.0, share))
        return self.alpha


def visibility(differences: Sequence[float]) -> float:
    """How plain a film pattern is: the gap between large and small differences, as a logarithm."""
    levels = [math.log(max(difference, 1e-3)) for difference in differences]
    mean = sum(levels) / max(1, len(levels))
    high = [level for level in levels if level > mean]
    low = [level for level in levels if level < mean]
    return min(high) - max(low) if high and len(low) >= 2 else 0.0
