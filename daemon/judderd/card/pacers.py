"""Where the test card gets its clock and its frames' times from."""

import time
from fractions import Fraction
from typing import Protocol

from judderd.display.backend import Output
from judderd.timing.clock import Clock
from judderd.timing.scheduler import FrameScheduler, Slot
from judderd.vblank.sampler import VblankSampler


class Pacer(Protocol):
    """What the card uses of `judderd.client.Playback`."""

    @property
    def clock(self) -> Clock: ...

    def slot(self, index: int) -> Slot: ...

    def seek(self) -> None: ...

    def close(self) -> None: ...


class LocalPacer:
    """Paces frames in the current mode, which it measures itself, with no daemon."""

    def __init__(self, fps: Fraction, output: Output, backend_name: str) -> None:
        self._name = output.name
        self._sampler = VblankSampler()
        self._sampler.follow([output], backend_name, time.monotonic_ns())
        self._scheduler = FrameScheduler(fps, self.clock)

    @property
    def clock(self) -> Clock:
        self._sampler.tick(time.monotonic_ns())
        return self._sampler.readings[self._name].clock

    def slot(self, index: int) -> Slot:
        self._scheduler.set_clock(self.clock)
        return self._scheduler.slot(index, time.monotonic_ns())

    def seek(self) -> None:
        self._scheduler.seek()

    def close(self) -> None:
        self._sampler.follow([], "", 0)
