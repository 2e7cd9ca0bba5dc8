"""Passing the chosen frames from the decoder to the encoder, with their new stamps."""

import struct
from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from judderd.errors import JudderError
from judderd.media.decoding import Frames, even_size
from judderd.media.streams import VideoStream
from judderd.retime import encoding
from judderd.retime.frame_plan import ABSENT, Job

Plane = NDArray[Any]
_LOOK_BACK = 4  # frames that a later picture may still need a field of


class Raster:
    """The shape of a stream's raw frames."""

    def __init__(self, stream: VideoStream, layout: str) -> None:
        self.layout = layout
        self.width, self.height = stream.even_sides
        across, down = {"420": (2, 2), "422": (2, 1), "444": (1, 1)}[layout[3:6]]
        colour = (self.height // down, self.width // across)
        self._shapes = (self.height, self.width), colour, colour
        self._point = np.dtype("<u2" if "10" in layout else "u1")
        self.size = sum(lines * length for lines, length in self._shapes) * self._point.itemsize
        full = stream.entry.get("color_range") == "pc" and "yuv" in stream.entry.get("pix_fmt", "")
        self.filters = f"{even_size(stream)}{':in_range=pc:out_range=pc' * full},format={layout}"

    def planes(self, pixels: bytes | bytearray) -> Iterator[Plane]:
        points = np.frombuffer(pixels, self._point)
        for lines, length in self._shapes:
            yield points[: lines * length].reshape(lines, length)
            points = points[lines * length :]

    def woven(self, top: bytes | None, bottom: bytes | None) -> bytearray:
        """A frame with the top field of one and the bottom field of another, or with just one."""
        pixels = bytearray(top or bottom or b"")
        for plane, other in zip(self.planes(pixels), self.planes(bottom or pixels), strict=True):
            if top and bottom:
                plane[1::2] = other[1::2]
            else:
                lines = plane if top else plane[::-1][len(plane) % 2 :]
                known = np.concatenate([lines[::2], lines[::2][-1:]]).astype(np.uint16)
                lines[1::2] = ((known[:-1] + known[1:] + 1) // 2)[: len(lines) // 2]
        return pixels


def header(raster: Raster, tick_rate: Fraction) -> bytes:
    """Of IVF, the simplest container that FFmpeg reads stamps from."""
    size, clock = (raster.width, raster.height), tick_rate.as_integer_ratio()
    return struct.pack(
        "<4sHH4sHHIIQ", b"DKIF", 0, 32, encoding.LAYOUTS[raster.layout], *size, *clock, 0
    )


def feed(
    pipe: IO[bytes],
    stream: VideoStream,
    raster: Raster,
    job: Job,
    times: Plane,
    by_field: bool,
    on_read: Callable[[float, bytes], None] | None = None,
) -> Generator[bytes | bytearray, None, None]:
    """Yields each frame once it is sent. `times` are those of the stored frames, as analysed."""
    pipe.write(header(raster, job.tick_rate))
    source = Frames(stream, raster.filters, raster.size, by_field=by_field)
    held: dict[int, bytes] = {}

    def read_up_to(last: int) -> None:
        for number in range(max(held, default=-1) + 1, last + 1):
            time, held[number] = next(frames, (None, b""))
            if time != times[number]:
                cause = source.complaint or "it changed while it was read"
                raise JudderError(f"cannot decode {stream.path}: {cause}")
            held.pop(number - _LOOK_BACK, None)
            if on_read:
                on_read(times[number], held[number])

    with source.reading() as frames:
        for picture in job.pictures:
            top, bottom, _, tick = picture.item()
            read_up_to(max(top, bottom))
            halves = (None if frame == ABSENT else held[frame] for frame in (top, bottom))
            pixels = held[top] if top == bottom else raster.woven(*halves)
            pipe.write(struct.pack("<IQ", raster.size, tick))
            pipe.write(pixels)
            yield pixels
        read_up_to(len(times) - 1)
