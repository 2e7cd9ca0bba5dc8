"""Finding a file's true frame rate."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from judderd.cadence.changes import Floats
from judderd.cadence.patterns import Pattern
from judderd.cadence.verdict import Verdict
from judderd.media.streams import VideoStream, read_video_stream, seek_points
from judderd.probe.analysis import Examined, examine, judge, survives_decimation
from judderd.probe.live_filter import mpv_filter
from judderd.probe.scan import Scan

SAMPLES = 8
SAMPLE_FRAMES = 32
_LONG_SAMPLE_FRAMES = 100  # for a second look, if the first leaves doubt
_WHOLE_BELOW = 1440  # frames
_AT_ONCE = 2  # one decodes while the other starts up or is judged
# FFmpeg seeks a little early, so a start right on a key frame decodes the whole group before it.
_PAST_KEY_FRAME_S = 0.135

Progress = Callable[[str, float], None]  # the stage, and how much of it is done


def no_progress(stage: str, done: float) -> None:
    pass


@dataclass(frozen=True)
class Probe:
    stream: VideoStream
    verdict: Verdict
    frames: int  # that were examined
    sampled: bool
    truncated: bool
    decimable: bool = True  # no frame that was examined speaks against a live filter

    @property
    def mpv_filter(self) -> str | None:
        stream = self.stream
        if not self.decimable:
            return None
        return mpv_filter(
            self.verdict, stream.grid, soft_telecine=stream.soft_telecine, fields=stream.interlaced
        )

    @property
    def telecine(self) -> str | None:
        if self.stream.soft_telecine:
            return "soft"
        return "hard" if self.verdict.field_runs else None


def probe(path: Path, *, full: bool = False, progress: Progress = no_progress) -> Probe:
    """Examine samples of a file, or all of it if it is short or `full` is set."""
    stream = read_video_stream(path)
    starts = [] if full else sample_starts(stream)
    for count in (SAMPLE_FRAMES, _LONG_SAMPLE_FRAMES) if starts else ():
        found = _probe_samples(stream, starts, count, progress)
        if not found or stream.doubt or found.verdict.confident:
            break
    if starts and found:
        return found
    # Also a file that cannot seek, or that is far shorter than it states.
    whole = examine_whole(stream, progress)
    return _conclude(stream, [whole], sampled=False, truncated=whole.scan.truncated)


def _probe_samples(
    stream: VideoStream, starts: list[int], count: int, progress: Progress
) -> Probe | None:
    scans = [Scan(stream, start, count) for start in starts]
    parts = []
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for done, part in enumerate(pool.map(lambda it: examine(stream, it, it), scans), 1):
            parts += [part] if part else []
            progress("sampling", done / len(starts))
    # A broadcast states no length, and a sample may start after its last key frame.
    stated = stream.container.get("format_name") != "mpegts"
    truncated = stated and any(scan.complaint and not scan.frames for scan in scans)
    return _conclude(stream, parts, sampled=True, truncated=truncated) if len(parts) > 1 else None


def _conclude(
    stream: VideoStream, parts: list[Examined], *, sampled: bool, truncated: bool
) -> Probe:
    verdict = judge(stream, parts, sampled=sampled)
    if stream.soft_telecine:
        verdict = _in_frames(verdict, stream)
    frames = sum(len(part.rows) for part in parts)
    decimable = all(survives_decimation(verdict, part) for part in parts)
    return Probe(stream, verdict, frames, sampled, truncated, decimable)


def examine_whole(
    stream: VideoStream, progress: Progress, *, by_field: bool = False, matching: bool = False
) -> Examined:
    scan = Scan(stream, by_field=by_field, matching=matching)
    whole = examine(stream, scan, reporting(scan, stream.duration * scan.grid, progress))
    assert whole  # or the scan has raised
    return whole


def sample_starts(stream: VideoStream) -> list[int]:
    """The first frame of each sample; none if samples would save little."""
    if stream.duration * stream.grid < _WHOLE_BELOW:
        return []
    spacing = stream.duration / SAMPLES
    length = float(_LONG_SAMPLE_FRAMES / stream.grid)
    times = [(number + 0.5) * spacing - length / 2 for number in range(SAMPLES)]
    keys = [time + _PAST_KEY_FRAME_S + 1 / stream.grid for time in seek_points(stream, times)]
    near = [[key for key in keys if 0 <= time - key < spacing - length] for time in times]
    return [round(max(k, default=time) * stream.grid) for time, k in zip(times, near, strict=True)]


def reporting(batches: Iterable[Floats], total: float, progress: Progress) -> Iterator[Floats]:
    frames = 0
    for batch in batches:
        frames += len(batch)
        progress("analysing", min(1, frames / total) if total else 0)
        yield batch


def _in_frames(verdict: Verdict, stream: VideoStream) -> Verdict:
    """Under soft telecine the ticks are fields, so two of them are the container's frame."""
    if verdict.pattern == Pattern.from_runs((2, 2)):
        return Verdict("video", stream.rate, verdict.confidence, "every frame is new", ())
    if verdict.kind in ("video", "irregular"):
        return Verdict(verdict.kind, stream.rate, 0, verdict.reason, verdict.segments)
    return verdict
