"""From scans to the evidence for a verdict: the cadences, and the frames that confirm them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from judderd.cadence import fields, repeats, tracking
from judderd.cadence._classifier import classify, doubting
from judderd.cadence._frames import Frames
from judderd.cadence.changes import Flags, Floats, Rows
from judderd.cadence.detector import detect
from judderd.cadence.patterns import Segment
from judderd.cadence.verdict import Verdict
from judderd.media.streams import VideoStream
from judderd.probe.scan import Scan

_MARGIN = 12  # frames


@dataclass(frozen=True)
class Examined(Frames):
    """One unbroken stretch of frames."""

    scan: Scan
    segments: list[Segment]
    woven: bool  # some frames hold fields of two pictures
    moved: Flags  # (frame, field): plainly no repeat
    changed: Flags  # the same for the frame, or for its top field if fields are to be matched
    lone: Flags  # plainly a repeat

    @property
    def rows(self) -> Rows:
        return self.scan.rows

    @property
    def stored(self) -> NDArray[np.intp]:
        """The row of each stored frame: under soft telecine, others lie between."""
        return np.flatnonzero(np.diff(self.rows["frame"], prepend=-1))


def examine(stream: VideoStream, scan: Scan, batches: Iterable[Floats]) -> Examined | None:
    """Run a scan, whose `batches` may pass through a progress report. None if it has no frames."""
    segments = detect(batches, scan.start)
    if not segments:
        return None
    rows = scan.rows
    top, bottom = rows["motion"].T
    woven = fields.shows_weaving(top, bottom) or any(it.field_runs for it in segments)
    # Mirrored, so that the frames at each end have neighbours too. The first repeats nothing.
    lone = tracking.lone_repeats(np.pad(top, _MARGIN, "reflect"))[_MARGIN:-_MARGIN]
    lone[0] = False
    suspects = repeats.by_cadence(segments, scan.start, lone)
    moved = repeats.moved(rows, suspects | lone)
    matched = (woven or stream.interlaced) and not scan.by_field
    judged = moved[:, :1] if matched else moved
    segments = list(repeats.confirmed(segments, scan.start, rows, judged.max(axis=1), suspects))
    for segment in segments:
        own = slice(segment.start - scan.start, segment.end - scan.start)
        if segment.video_regions:  # however faint the ticker is
            moved[own] = True
        elif repeats.in_doubt(rows[own], judged[own].max(axis=1), suspects[own]):
            moved[own] |= rows["peak"][own] > repeats.FAINTEST
    changed = judged.max(axis=1)
    return Examined(scan, segments, woven and matched, moved, changed, lone & ~changed)


def judge(stream: VideoStream, parts: Sequence[Examined], *, sampled: bool = False) -> Verdict:
    verdict = classify(parts, parts[0].scan.grid, stream.rate, sampled=sampled)
    return doubting(verdict, stream.doubt)


def survives_decimation(verdict: Verdict, part: Examined) -> bool:
    """Whether a filter that keeps a fixed share of each cycle, on even ticks, loses no picture."""
    pattern, changes = verdict.pattern, np.flatnonzero(part.changed[:-1])
    pictures = sum(pattern.flags)
    ticks = (part.rows["time"] - part.rows["time"][0]) * float(part.scan.grid)
    return bool(
        (np.diff(changes) >= min(pattern.runs)).all()
        and (changes[pictures:] - changes[:-pictures] >= pattern.period).all()
        and (np.abs(np.diff(ticks) - 1) < 0.2).all()
    )
