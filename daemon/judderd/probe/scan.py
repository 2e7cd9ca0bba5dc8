"""Measuring the changes between the frames of a stretch of video."""

import itertools
from collections.abc import Iterator

import numpy as np

from judderd.cadence import changes, fields
from judderd.cadence.changes import ROW, Floats, Pixels, Rows
from judderd.errors import InvalidInput
from judderd.media.decoding import Frames, even_size, tick_rate
from judderd.media.streams import VideoStream

_BATCH_BYTES = 12 * 10**6
_SMALLEST = 4 * changes.ROWS  # so that each region has a line of each field's colour
_WIDESPREAD = 12  # regions
_WIDE_CHANGE = 10  # a region's mean change weighs as much as this many times that in one point
_PLAIN = 24  # grey levels
_LONGEST_HOLD = 12  # fields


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
        filters = even_size(stream)
        if self._width - stream.width > 1 or self._height - stream.height > 1:
            filters += f",pad={self._width}:{self._height}"  # it copies every frame
        filters += ",scale=interl=1,format=yuv420p"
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
        stated = self._stream.lead + self._stream.duration
        return self.source.failed or bool(self.complaint and self.end < stated - 0.5)

    def __iter__(self) -> Iterator[Floats]:
        stored = 0
        length = min(32, -(-_BATCH_BYTES // self._size))
        held = np.empty((length + 1, self._size), np.uint8)  # the first is the frame before
        with self.source.reading(itertools.cycle(held[1:])) as frames:
            while times := [time for time, _ in itertools.islice(frames, length)]:
                if not stored:
                    held[0] = held[1]
                regions, rows = self._measure(held[: len(times) + 1])
                held[0] = held[-1]
                rows["time"], rows["frame"] = times, stored + np.arange(len(times))
                stored += len(times)
                if self._stream.soft_telecine and not self.by_field:
                    regions, rows = self._with_held_fields(regions, rows)
                self._rows += rows.tobytes()
                self.frames += len(rows)
                yield regions
        if not self.frames and not self.start:
            cause = f" ({self.complaint})" if self.complaint else ""
            raise InvalidInput(f"cannot decode {self._stream.path}: it gives no picture{cause}")

    def _measure(self, pixels: Pixels) -> tuple[Floats, Rows]:
        count, points = len(pixels) - 1, self._width * self._height
        luma = pixels[:, :points].reshape(-1, self._height, self._width)
        regions = changes.measure(changes.thumbnails_of(luma))
        peaks = np.maximum(changes.peaks(luma), np.minimum(255, _WIDE_CHANGE * regions))
        for colour in np.split(pixels[:, points:], 2, axis=1):
            peaks = np.maximum(
                peaks, changes.peaks(colour.reshape(count + 1, -1, self._width // 2))
            )
        largest = peaks.max(axis=(2, 3))
        for frame, side in np.argwhere(largest > np.maximum(_PLAIN, 3 * largest[:, ::-1])):
            if fields.only_an_edge_moves(luma[frame], luma[frame + 1], side):
                regions[frame], peaks[frame] = regions[frame, side], peaks[frame, side]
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
