"""Decoding a video onto the even ticks of its container's rate."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from judderd.content import changes
from judderd.content.programs import ffmpeg, local_input
from judderd.content.streams import VideoStream
from judderd.errors import InvalidInput

_BATCH = 32
_DEINTERLACE = "scale,bwdif=mode=send_field"
_PIXELS = changes.WIDTH * changes.HEIGHT
# Averaging a whole HD picture would cost half as much as decoding it, so it is thinned first.
_THUMBNAIL = (
    f"scale={4 * changes.WIDTH}:{2 * changes.HEIGHT}:flags=neighbor:interl=1,format=gray,"
    f"scale={changes.WIDTH}:{changes.HEIGHT}:flags=area:interl=1"
)


def discarding_output(stream: VideoStream, position: int) -> list[str]:
    """FFmpeg starts an MPEG clock at the first stream in use, so each run must use the same."""
    streams = ["-map", f"{position}:{stream.index}", "-map", f"{position}:a?"]
    return [*streams, "-c", "copy", "-f", "null", "-"]


def tick_rate(stream: VideoStream, by_field: bool) -> Fraction:
    return 2 * stream.rate if by_field else stream.grid


def decoder(stream: VideoStream, filters: str, by_field: bool, start: int = 0) -> list[str]:
    """Arguments that give one frame for each tick from `start` on, filling gaps with repeats.

    `filters` start with a scaler, which absorbs changes of size: a new graph would start at 0.
    """
    if start:
        offset = float(1 / stream.grid / 2)
        seek = stream.lead + float(start / stream.grid) - offset
        source = ["-ss", f"{seek:.6f}", *local_input(stream.path)]
    else:
        offset, source = stream.lead, [*local_input(stream.path), *discarding_output(stream, 0)]
    # Ticks come first, since FFmpeg 7.1's scaler loses the length of the last frame.
    rate = stream.rate if by_field else stream.grid
    ticks = f"settb=AVTB,setpts=PTS-{offset:.6f}/TB,fps={rate}:start_time=0"
    graph = ",".join([ticks, *[_DEINTERLACE] * by_field, filters])
    output = ["-map", f"0:{stream.index}", "-vf", graph, "-fps_mode", "passthrough"]
    return ["-reinit_filter", "0", "-noautorotate", *source, *output]


class Scan:
    """The changes into each frame of a stretch of video, in batches."""

    def __init__(
        self,
        stream: VideoStream,
        start: int = 0,
        count: int | None = None,
        *,
        by_field: bool = False,
    ) -> None:
        self.frames = 0
        self.complaint = ""
        self._stream, self._start, self._grid = stream, start, tick_rate(stream, by_field)
        self._arguments = decoder(stream, _THUMBNAIL, by_field, start)
        if count:
            # Unlike -frames, a limit on the input also ends the discarding output.
            seconds = (count + 1) / self._grid + (0 if start else stream.lead)
            self._arguments[:0] = ["-t", f"{float(seconds):.6f}"]

    def __iter__(self) -> Iterator[changes.Floats]:
        with ffmpeg([*self._arguments, "-f", "rawvideo", "-"]) as process:
            last = b""
            while len(data := process.pipe.read(_BATCH * _PIXELS)) >= _PIXELS:
                count = len(data) // _PIXELS
                pixels = np.frombuffer((last or data[:_PIXELS]) + data[: count * _PIXELS], np.uint8)
                last = pixels[-_PIXELS:].tobytes()
                self.frames += count
                yield changes.measure(pixels.reshape(-1, changes.HEIGHT, changes.WIDTH))
            succeeded = process.succeeded()
            self.complaint = process.complaint() or ("" if succeeded else "ffmpeg failed")
        if not self.frames and not self._start:
            cause = self.complaint or "it has no frames"
            raise InvalidInput(f"cannot decode {self._stream.path}: {cause}")

    @property
    def truncated(self) -> bool:
        """Whether a scan of the whole file broke off before the length that the file states."""
        return bool(self.complaint) and self.frames / self._grid < self._stream.duration - 0.5
