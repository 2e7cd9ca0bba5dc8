"""Decoding every stored frame of a video once, with its own time stamp."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import IO, Any, cast

from judderd.media.programs import ffmpeg, local_input
from judderd.media.streams import VideoStream, is_readable

_DEINTERLACE = "scale,bwdif=mode=send_field"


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


def even_size(stream: VideoStream) -> str:
    """A scaler. FFmpeg fails on fields that differ in their number of colour lines."""
    width, height = stream.even_sides
    return f"scale={width}:{height}:interl={0 if stream.height % 4 else -1}"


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
        self.interlaced = False  # some frame was marked so
        self.spans: dict[int, Span] = {}  # of each stream, once the whole file has been read
        self._stream, self._filters, self._size = stream, filters, size
        self._by_field, self._start, self._count = by_field, start, count

    @contextlib.contextmanager
    def reading(self, into: Iterator[Any] | None = None) -> Iterator[Iterator[tuple[float, bytes]]]:
        """Given buffers to read `into` in turn, it yields those."""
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
                for pixels in into or (bytearray(self._size) for _ in itertools.count()):
                    if process.pipe.readinto(pixels) < self._size:  # type: ignore[attr-defined]
                        break
                    stamp = re.search(rb"pts:(-?\d+)", stamps.readline())
                    stamps.readline()
                    time = int(stamp[1]) // 2 / 1e6 if stamp else time + step
                    self.interlaced |= bool(stamp and int(stamp[1]) % 2)
                    yield time, cast(bytes, pixels)
                self.failed = not process.succeeded()
                self.complaint = process.complaint() or ("ffmpeg failed" if self.failed else "")
                self.spans = spans.result()

            yield frames()

    def _arguments(self, stamps: int, listing: int) -> list[str]:
        stream = self._stream
        # Raw frames carry no stamps or marks, so those go by another pipe. The frames are then
        # renumbered, since a muxer complains of two on one tick of the header's rate.
        stamping = (
            "settb=AVTB,setpts=2*PTS+INTERLACED,metadata=add:key=judderd:value=1,"
            rf"metadata=print:key=judderd:direct=1:file=pipe\\:{stamps},setpts=N/TB"
        )
        arguments = decoder(stream, f"{self._filters},{stamping}", self._by_field, self._start)
        if self._count:  # two samples are decoded at once, and spare threads cost time
            threads = str(max(1, len(os.sched_getaffinity(0)) // 2))
            arguments = ["-threads", threads, *arguments, "-frames:v", str(self._count)]
        arguments += ["-threads", "1", "-avioflags", "direct", "-f", "rawvideo", "-"]
        whole = not (self._start or self._count)
        return arguments + discarding_output(stream, 0, listing) * whole


def as_interlaced(stream: VideoStream) -> VideoStream:
    """For a video that opens with whole frames. Its first interlaced one gives the field order."""
    filters = (
        "select='not(eq(interlace_type,PROGRESSIVE))',trim=end_frame=1,"
        "select='eq(interlace_type,BOTTOMFIRST)',scale=2:2,format=gray"
    )
    with Frames(stream, filters, 4, count=1).reading() as bottom_first:
        order = {"top_field_first": not list(bottom_first)}
    return replace(stream, interlaced=True, first_frame=stream.first_frame | order)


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
