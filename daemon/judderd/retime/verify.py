"""Comparing a finished file with its input, before it takes its name."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np

from judderd.media.decoding import Frames, Span
from judderd.media.packets import Entry, first_pictures
from judderd.media.streams import TIME_LIMIT_S, VideoStream, read_streams
from judderd.probe.scan import Scan
from judderd.retime import encoding, other_streams
from judderd.retime.frame_plan import Job
from judderd.retime.losses import Ledger
from judderd.retime.other_streams import Carried, kind_of, named
from judderd.retime.raw_frames import Plane, Raster
from judderd.text import printable

_SIDE, _POINTS = 16, 4  # a signature's cells, and the points across each
_UNLIKE = 24  # grey levels: more than the worst quality does to a signature
_ROUNDING_S = 0.003
_SHAPE_ROUNDING = 0.002  # besides WebM's, which is to whole pixels
_SYNC_S = 0.025
_CONVERTED_PACKETS = 3  # an encoder pads both ends
_LENGTH_S = 0.25


def signature(luma: Plane) -> bytes:
    """Enough of a picture to know it again after compression."""
    steps = 2 * np.arange(_SIDE * _POINTS) + 1
    lines, columns = (steps * side // (2 * _SIDE * _POINTS) for side in luma.shape)
    cells = luma[lines][:, columns].reshape(_SIDE, _POINTS, _SIDE, _POINTS).mean(axis=(1, 3))
    return bytes((cells / (1 if luma.itemsize == 1 else 4)).astype(np.uint8))


@dataclass(frozen=True)
class Expected:
    stream: VideoStream
    scan: Scan
    job: Job
    carried: Sequence[Carried]
    layout: str
    signatures: IO[bytes]  # of the frames that the encoder was sent


def verify(
    draft: Path, expected: Expected, ledger: Ledger, progress: Callable[[float], None]
) -> list[str]:
    """Enters each difference in the ledger. Returns the tags that found no place."""
    progress(0)
    job = expected.job
    written = read_streams(draft, job.rate or job.tick_rate)
    first = first_pictures(draft, written.entry, TIME_LIMIT_S)
    written = replace(written, first_frame=first[0] if first else {})
    raster = Raster(written, expected.layout)
    frames = Frames(written, raster.filters, raster.size)
    times, wrong = _read_back(frames, raster, expected, progress)
    if frames.complaint:
        ledger.lose("pictures", f"the new video is damaged ({frames.complaint})")
    if len(times) != job.frames:
        ledger.lose("pictures", f"the new video has {len(times)} frames instead of {job.frames}")
    elif wrong:
        ledger.lose("pictures", f"{wrong} frames of the new video show the wrong picture")
    pairs = list(_paired(expected, written, frames.spans))
    ledger.lose("extras", *_missing(expected, written, pairs), *_altered(expected, written))
    if len(times):
        ledger.lose("sync", *_mistimed(expected, times), *_shifted(expected, times[0], pairs))
    return _lost_tags(expected.stream, written, pairs)


def _read_back(
    frames: Frames, raster: Raster, expected: Expected, progress: Callable[[float], None]
) -> tuple[Plane, int]:
    """Each frame's time, and how many resemble a neighbour, or nothing, more than their own."""
    wrong, size = 0, _SIDE**2

    def times() -> Iterator[float]:
        nonlocal wrong
        with frames.reading() as decoded:
            for number, (time, pixels) in enumerate(decoded):
                if not expected.job.interpolated and number < expected.job.frames:
                    expected.signatures.seek(max(0, number - 1) * size)
                    sent = np.frombuffer(expected.signatures.read(3 * size), np.uint8)
                    seen = np.frombuffer(signature(next(raster.planes(pixels))), np.uint8)
                    errors = np.abs(sent.reshape(-1, size).astype(int) - seen).mean(axis=1)
                    wrong += bool(errors[min(1, number)] > min(_UNLIKE, 3 * errors.min() + 1))
                progress(min(1, number / expected.job.frames))
                yield time

    return np.fromiter(times(), float), wrong


_Pair = tuple[Carried, Entry | None, Span | None]


def _paired(expected: Expected, written: VideoStream, spans: dict[int, Span]) -> Iterator[_Pair]:
    """Each stream that was carried, with the one that it became. Each kind keeps its order."""
    seen: Counter[str] = Counter()
    for old in (it for it in expected.carried if it.codec):
        kind = kind_of(old.entry)
        alike = [it for it in written.others if kind_of(it) == kind][seen[kind] :]
        seen[kind] += 1
        yield (old, alike[0], spans.get(alike[0]["index"])) if alike else (old, None, None)


def _missing(expected: Expected, written: VideoStream, pairs: Sequence[_Pair]) -> Iterator[str]:
    for old, new, span in pairs:
        had_packets = old.entry["index"] in expected.scan.source.spans
        if not new or (
            had_packets and not span and kind_of(old.entry) in ("audio", "video", "subtitle")
        ):
            if had_packets or kind_of(old.entry) in ("attachment", "cover"):
                yield f"{named(old.entry)} did not arrive"
        elif new.get("channels", 0) < old.entry.get("channels", 0):
            yield f"{named(old.entry)} is left with {new.get('channels', 0)} channels"
    if written.chapters < expected.stream.chapters:
        yield f"only {written.chapters} of {expected.stream.chapters} chapters arrived"


def _altered(expected: Expected, written: VideoStream) -> Iterator[str]:
    """How a player would show the new pictures differently."""
    old = expected.stream
    was, now = _looks(old, expected.job.interlaced), _looks(written, None)
    if written.entry.get("codec_name") == "vp9":  # that loss was accepted at the start
        now |= encoding.hdr_levels(old)
    shape, new_shape = (float(encoding.pixel_shape(it)) for it in (old, written))
    if abs(new_shape / shape - 1) > _SHAPE_ROUNDING + 1 / written.width:
        yield f"the video's pixel shape would change from {shape:.3f} to {new_shape:.3f}"
    for name, value in was.items():
        if now.get(name) != value:
            yield f"the video's {name} would change from {value} to {now.get(name, 'none')}"


def _looks(stream: VideoStream, interlaced: bool | None) -> Entry:
    width, height = stream.even_sides[:: -1 if encoding.orientation(stream).transposed else 1]
    if interlaced is None:
        interlaced = bool(stream.first_frame.get("interlaced_frame"))
    return {
        "size": f"{width}×{height}",
        "pixel format": encoding.layout(stream),
        "field order": encoding.field_order(stream) if interlaced else "progressive",
        "color_range": "tv",
        **encoding.colours(stream),
        **encoding.hdr_levels(stream),
    }


def _mistimed(expected: Expected, times: Plane) -> Iterator[str]:
    job, elapsed = expected.job, times - times[0]
    step = float(1 / (job.rate or expected.scan.grid))
    if len(times) == job.frames and not job.interpolated:
        pictures = job.pictures
        # A picture that is held on is due only once.
        first = np.append(True, np.diff(pictures["time"]) != 0)
        planned = np.abs(elapsed - pictures["tick"] / float(job.tick_rate)) - _ROUNDING_S
        original = np.abs(elapsed + job.start - pictures["time"]) * first - step - _SYNC_S
        if (late := np.flatnonzero((planned > 0) | (original > 0))).size:
            yield f"the pictures are off their time from {elapsed[late[0]]:.2f} s on"
    length, was = elapsed[-1] + step, expected.scan.end - job.start
    if abs(length - was) > _LENGTH_S + 2 * step:
        yield f"the video lasts {length:.2f} s instead of {was:.2f} s"


def _shifted(expected: Expected, first_picture: float, pairs: Sequence[_Pair]) -> Iterator[str]:
    for old, _, new in pairs:
        was = expected.scan.source.spans.get(old.entry["index"])
        if kind_of(old.entry) != "audio" or not was or not new:
            continue
        packet = max(was.end - was.last, new.end - new.last)
        slack = _SYNC_S + (_CONVERTED_PACKETS * packet - min(0, was.start) if old.converted else 0)
        for verb, before, after, more in (
            ("start", was.start, new.start, 0),
            ("end", was.end, new.end, packet),
        ):
            shift = (after - first_picture) - (before - expected.job.start)
            if abs(shift) > slack + more:
                side = "late" if shift > 0 else "early"
                yield f"{named(old.entry)} would {verb} {abs(shift) * 1000:.0f} ms {side}"
                break


def _lost_tags(stream: VideoStream, written: VideoStream, pairs: Sequence[_Pair]) -> list[str]:
    both = [
        (stream.tags, written.tags),
        (stream.entry.get("tags", {}), written.entry.get("tags", {})),
    ]
    both += [(old.entry.get("tags", {}), new.get("tags", {})) for old, new, _ in pairs if new]
    # Containers rename tags, so the values are looked for. Matroska has one date for all streams.
    return sorted(
        {
            printable(key)[:60]
            for old, new in both
            for key in other_streams.own_tags(old)
            if old[key] not in (*new.values(), written.tags.get(key), "und")
            and key.lower() not in map(str.lower, new)
        }
    )
