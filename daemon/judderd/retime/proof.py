"""Proving that each stored frame's picture went to the encoder.

The plan rests on cadences and on changes from frame to frame. This knows neither: it lays each
frame over the pictures that were sent round it.
"""

from dataclasses import dataclass, field

import numpy as np

from judderd.retime.raw_frames import Plane, Raster

# Grey levels that no encoder's noise reaches: at one point, and on average over a block.
_POINT, _BLOCK = 136, 40
_SIDE = 8
_COMB = 16
_REACH = 3  # pictures


@dataclass
class _Frame:
    time: float
    pixels: bytes
    fields: set[int] = field(default_factory=set)  # that were found
    combed: bool = False
    age: int = 0


class Proof:
    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self._last: bytes | bytearray = b""
        self._open: list[_Frame] = []
        self._lost: list[float] = []

    def read(self, time: float, pixels: bytes) -> None:
        frame = _Frame(time, pixels)
        if not (self._last and self._is_shown(frame, self._last)):
            self._open.append(frame)

    def sent(self, pixels: bytes | bytearray) -> None:
        if pixels is self._last:
            return
        self._last = pixels
        self._open = [it for it in self._open if not self._is_shown(it, pixels)]
        for frame in self._open:
            frame.age += 1
        self._lost += [it.time for it in self._open if it.age == _REACH]
        self._open = [it for it in self._open if it.age < _REACH]

    def missing(self) -> list[float]:
        """The times of the frames that were not found."""
        return self._lost + [it.time for it in self._open]

    def _is_shown(self, frame: _Frame, picture: bytes | bytearray) -> bool:
        """Whether the frame was sent whole, or as two fields of neighbouring pictures."""
        if frame.pixels is picture:
            return True
        own, other = (self._grey(it) for it in (frame.pixels, picture))
        gaps = [np.abs(a - b) for a, b in zip(own, other, strict=True)]
        alike = {side for side in (0, 1) if all(_is_noise(gap[side::2]) for gap in gaps)}
        if len(alike) == 1:
            steps = np.diff(own[0], axis=0)
            turns = np.sign(steps) * (np.abs(steps) > _COMB)
            frame.combed |= bool((turns[:-1] * turns[1:] < 0)[gaps[0][1:-1] > _COMB].any())
        frame.fields |= alike
        return len(frame.fields if frame.combed else alike) == 2

    def _grey(self, pixels: bytes | bytearray) -> list[Plane]:
        planes = self._raster.planes(pixels)
        return [(it if it.itemsize == 1 else it >> 2).astype(np.int16) for it in planes]


def _is_noise(gap: Plane) -> bool:
    lines, columns = (side // _SIDE for side in gap.shape)
    bands = gap[: lines * _SIDE, : columns * _SIDE].reshape(lines, _SIDE, columns * _SIDE)
    blocks = bands.sum(axis=1, dtype=np.int16).reshape(lines, columns, _SIDE).sum(axis=2)
    return bool(gap.max(initial=0) <= _POINT and blocks.max(initial=0) <= _BLOCK * _SIDE**2)
