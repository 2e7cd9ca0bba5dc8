"""Decoding every stored frame of a video once, with its own time stamp."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from typing import IO

import numpy as np
from numpy.typing import NDArray

from judderd.content import changes, fields
from judderd.content.changes import Floats, Pixels
from judderd.content.programs import ffmpeg, local_input
from judderd.content.streams import VideoStream, is_readable
from judderd.errors import InvalidInput

_BATCH_BYTES = 2**21
_DEINTERLACE = "scale,bwdif=mode=send_field"
_SMALLEST = 4 * changes.ROWS  # so that each region has a line of each field's colour
_WIDESPREAD = 12  # regions
_WIDE_CHANGE = 10  # a region's mean change weighs as much as this many times that in one point
_LONGEST_HOLD = 12  # fields

# What is remembered of each frame.
ROW = np.dtype(
    [
        ("frame", "i4"),  # its place among the stored frames
        ("time", "f8"),
        ("mean", "f4"),  # change of the top field
        ("motion", "f4", 2),  # in each field
        ("peak", "u1", 2),  # the largest change anywhere in each field
        ("spread", "u1"),  # a change that many regions reach
        ("regions", "u1", changes.ROWS),  # a bit for each region that comes near the peak
        ("fits", "f2", (2, 2)),  # see fields.fits
    ]
)
Rows = NDArray[np.void]


@dataclass
class Span:
    """When a stream's packets start and end, in seconds."""

    start: float
    last: float
    end: float


def _timed(stream: VideoStream) -> list[int]:
    others = (it for it in stream.others if it.get("codec_type") != "attachment")
    return [stream.index, *(it["index"] for it in others if is_readable(it))]


def discarding_output(stream: VideoStream, position: int, listing: int | None = None) -> list[str]:
    """FFmpeg starts an MPEG clock at the first stream in use, so each run must use the same.

    The packets are listed into the file descriptor `listing`.
    """
    streams = [word for index in _timed(stream) for word in ("-map", f"{position}:{index}")]
    sink = ["null", "-"] if listing is None else ["framecrc", f"pipe:{listing}"]
    return [*streams, "-c", "copy", "-f", *sink]


def tick_rate(stream: VideoStream, by_field: bool) -> Fraction:
    return 2 * stream.rate if by_field else stream.grid


def decoder(stream: VideoStream, filters: str, by_field: bool, start: int = 0) -> list[str]:
    """Arguments that give each frame from tick `start` on.

    `filters` start with a scaler, which absorbs changes of size: a new graph would start afresh.
    """
    seek = ["-ss", f"{stream.lead + float((start - 0.5) / stream.grid):.6f}"] if start else []
    graph = ",".join([*[_DEINTERLACE] * by_field, filters])
    output = ["-map", f"0:{stream.index}", "-vf", graph, "-fps_mode", "passthrough"]
    return ["-reinit_filter", "0", "-noautorotate", *seek, *local_input(stream.path), *output]


class Frames:
    """Raw frames of `size` bytes, each with its time on the clock that all whole runs share."""

    def __init__(
        self,
        stream: VideoStream,
        filters: str,
        size: int,
        *,
        by_field: bool = False,
        start: int = 0,
        count: int | None = None,
    ) -> None:
        self.complaint = ""
        self.failed = False
        self.spans: dict[int, Span] = {}  # of each stream, once the whole file has been read
        self._stream, self._filters, self._size = stream, filters, size
        self._by_field, self._start, self._count = by_field, start, count

    @contextlib.contextmanager
    def reading(self) -> Iterator[Iterator[tuple[float, bytes]]]:
        with (
            _pipe() as (stamps, to_stamps),
            _pipe() as (listing, to_listing),
            ThreadPoolExecutor(1) as pool,
            ffmpeg(
                self._arguments(to_stamps.fileno(), to_listing.fileno()),
                pass_fds=(to_stamps.fileno(), to_listing.fileno()),
            ) as process,
        ):
            to_stamps.close()
            to_listing.close()
            spans = pool.submit(_spans, listing, _timed(self._stream))

            def frames() -> Iterator[tuple[float, bytes]]:
                time, step = 0.0, float(1 / tick_rate(self._stream, self._by_field))
                while len(pixels := process.pipe.read(self._size)) == self._size:
                    stamp = re.search(rb"pts:(-?\d+)", stamps.readline())
                    stamps.readline()
                    time = int(stamp[1]) / 1e6 if stamp else time + step
                    yield time, pixels
                self.failed = not process.succeeded()
                self.complaint = process.complaint() or ("ffmpeg failed" if self.failed else "")
                self.spans = spans.result()

            yield frames()

    def _arguments(self, stamps: int, listing: int) -> list[str]:
        stream = self._stream
        # Raw frames carry no stamps, so those go by another pipe. The frames are then renumbered,
        # since a muxer complains of two on one tick of the header's rate.
        stamping = (
            "settb=AVTB,metadata=add:key=judderd:value=1,"
            rf"metadata=print:key=judderd:direct=1:file=pipe\\:{stamps},setpts=N/TB"
        )
        arguments = decoder(stream, f"{self._filters},{stamping}", self._by_field, self._start)
        arguments += ["-f", "rawvideo", "-"]
        if self._count:
            seconds = (self._count + 1) / tick_rate(stream, self._by_field)
            return ["-t", f"{seconds + (0.0 if self._start else stream.lead):.6f}", *arguments]
        return arguments if self._start else [*arguments, *discarding_output(stream, 0, listing)]


@contextlib.contextmanager
def _pipe() -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    source, sink = os.pipe()
    with os.fdopen(source, "rb") as reading, os.fdopen(sink, "wb") as writing:
        yield reading, writing


def _spans(listing: IO[bytes], indexes: Sequence[int]) -> dict[int, Span]:
    units: list[float] = []
    spans: dict[int, Span] = {}
    for line in listing:
        if line.startswith(b"#tb"):
            units.append(float(Fraction(line.split()[-1].decode())))
        elif line[:1].isdigit() and line.count(b",") >= 4:
            place, dts, pts, length = map(int, line.split(b",")[:4])
            if (stamp := max(pts, dts)) > -(2**62):
                time = stamp * units[place]
                span = spans.setdefault(indexes[place], Span(time, time, time))
                span.start = min(span.start, time)
                if time >= span.last:
                    span.last, span.end = time, time + length * units[place]
    return spans


class Scan:
    """The changes into each frame of a stretch of video, in batches.

    Under soft telecine there is one for each field's tick, so that the flags show as repeats.
    """

    def __init__(
        self,
        stream: VideoStream,
        start: int = 0,
        count: int | None = None,
        *,
        by_field: bool = False,
        matching: bool = False,
    ) -> None:
        self.frames = 0
        self.start, self.grid = start, tick_rate(stream, by_field)
        self.by_field, self.matching = by_field, matching
        self._stream = stream
        self._width, self._height = (
            max(_SMALLEST, side + -side % 4) for side in (stream.width, stream.height)
        )
        even = f"{stream.width + stream.width % 2}:{stream.height + stream.height % 2}"
        filters = f"scale={even}:interl=1,format=yuv420p,pad={self._width}:{self._height}"
        self._size = self._width * self._height * 3 // 2
        self.source = Frames(
            stream, filters, self._size, by_field=by_field, start=start, count=count
        )
        self._rows = bytearray()

    @property
    def complaint(self) -> str:
        return self.source.complaint

    @property
    def rows(self) -> Rows:
        """One for each frame, once the scan has ended."""
        return np.frombuffer(self._rows, ROW)

    @property
    def end(self) -> float:
        """When the last frame leaves the screen."""
        last = float(self.rows["time"][-1])
        span = self.source.spans.get(self._stream.index)
        stated = span.end if span and abs(span.last - last) < 1 / self._stream.rate else 0
        return max(last + float(1 / self.grid), stated)

    @property
    def truncated(self) -> bool:
        """Whether a scan of the whole file failed, or ended before the length that it states."""
        length = self.end - self.rows["time"][0]
        return self.source.failed or bool(self.complaint and length < self._stream.duration - 0.5)

    def __iter__(self) -> Iterator[Floats]:
        stored = 0
        with self.source.reading() as frames:
            for times, pixels in self._batches(frames):
                regions, rows = self._measure(pixels)
                rows["time"], rows["frame"] = times, stored + np.arange(len(times))
                stored += len(times)
                if self._stream.soft_telecine and not self.by_field:
                    regions, rows = self._with_held_fields(regions, rows)
                self._rows += rows.tobytes()
                self.frames += len(rows)
                yield regions
        if not self.frames and not self.start:
            cause = self.complaint or "it has no frames"
            raise InvalidInput(f"cannot decode {self._stream.path}: {cause}")

    def _batches(
        self, frames: Iterator[tuple[float, bytes]]
    ) -> Iterator[tuple[list[float], Pixels]]:
        """The pixels start with those of the frame before. The next batch overwrites them."""
        length = min(32, -(-_BATCH_BYTES // self._size))
        held = np.empty((length + 1, self._size), np.uint8)
        times: list[float] = []
        for number, (time, pixels) in enumerate(frames):
            times.append(time)
            held[len(times)] = np.frombuffer(pixels, np.uint8)
            if not number:
                held[0] = held[1]
            if len(times) == length:
                yield times, held
                times, held[0] = [], held[-1]
        if times:
            yield times, held[: len(times) + 1]

    def _measure(self, pixels: Pixels) -> tuple[Floats, Rows]:
        count, points = len(pixels) - 1, self._width * self._height
        luma = pixels[:, :points].reshape(-1, self._height, self._width)
        regions = changes.measure(changes.thumbnails_of(luma))
        peaks = np.maximum(changes.peaks(luma), np.minimum(255, _WIDE_CHANGE * regions))
        for colour in np.split(pixels[:, points:], 2, axis=1):
            peaks = np.maximum(
                peaks, changes.peaks(colour.reshape(count + 1, -1, self._width // 2))
            )
        rows = np.zeros(count, ROW)
        rows["mean"] = regions[:, 0].mean(axis=(1, 2))
        rows["motion"] = changes.motion(regions.reshape(2 * count, -1)).reshape(count, 2)
        rows["peak"] = peaks.max(axis=(2, 3))
        top = peaks[:, 0]
        rows["spread"] = np.sort(top.reshape(count, -1))[:, -_WIDESPREAD]
        rows["regions"] = np.packbits(top > rows["peak"][:, :1, None] / 2, axis=2)[..., 0]
        if self.matching:
            rows["fits"] = fields.fits(luma)
        return regions, rows

    def _with_held_fields(self, regions: Floats, rows: Rows) -> tuple[Floats, Rows]:
        """Put a row without change before each frame for every tick that the last one stayed."""
        before = np.frombuffer(self._rows[-ROW.itemsize :], ROW) if self._rows else rows[:1]
        origin = np.frombuffer(self._rows[: ROW.itemsize], ROW) if self._rows else rows
        times = np.concatenate([before["time"], rows["time"]]) - origin["time"][0]
        # Evened stamps fall on every half tick, and must all round the same way.
        steps = np.diff(np.floor(times * float(self.grid) + 0.25)).astype(int)
        steps = steps.clip(1, _LONGEST_HOLD)
        places = steps.cumsum() - 1
        all_regions = np.zeros((places[-1] + 1, *regions.shape[1:]), np.float32)
        all_rows = np.zeros(len(all_regions), ROW)
        early = places.repeat(steps) - np.arange(len(all_rows))
        all_rows["frame"] = rows["frame"].repeat(steps) - 1
        all_rows["time"] = rows["time"].repeat(steps) - early / float(self.grid)
        all_regions[places], all_rows[places] = regions, rows
        return all_regions, all_rows
