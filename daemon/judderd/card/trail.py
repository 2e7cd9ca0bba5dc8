"""The pointer's positions on the last refreshes."""

from collections import deque

from judderd.timing.resampler import InputResampler, Point, PointerEvent

_DOTS = 40


class Trail:
    def __init__(self) -> None:
        self.resampled = True
        self.dots: deque[Point] = deque(maxlen=_DOTS)
        self._resampler = InputResampler()
        self._newest: Point | None = None

    def add(self, event: PointerEvent) -> None:
        self._resampler.add(*event)
        self._newest = event.x, event.y

    def lift(self) -> None:
        self._resampler.reset()
        self._newest = None

    def step(self, vblank_ns: int) -> bool:
        """True if there is a new dot. At rest the trail stays, so that it can be studied."""
        dot = self._resampler.position(vblank_ns) if self.resampled else self._newest
        if dot is None or (self.dots and dot == self.dots[-1]):
            return False
        self.dots.append(dot)
        return True
