"""Finding a file's true frame rate."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from judderd.content.cadence import Pattern, Segment
from judderd.content.changes import Floats
from judderd.content.decoding import Scan
from judderd.content.detector import detect
from judderd.content.filters import mpv_filter
from judderd.content.streams import VideoStream, read_video_stream, seek_points
from judderd.content.verdict import Verdict, decide

SAMPLES = 8
SAMPLE_FRAMES = 90
_AT_ONCE = 2  # one decodes while the other starts up or is judged
# FFmpeg seeks a little early, so a start right on a key frame decodes the whole group before it.
_PAST_KEY_FRAME_S = 0.2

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

    @property
    def mpv_filter(self) -> str | None:
        return mpv_filter(self.verdict, self.stream.grid, soft_telecine=self.stream.soft_telecine)

    @property
    def telecine(self) -> str | None:
        if self.stream.soft_telecine:
            return "soft"
        return "hard" if self.verdict.field_runs else None


def probe(path: Path, *, full: bool = False, progress: Progress = no_progress) -> Probe:
    """Examine samples of a file, or all of it if it is short or `full` is set."""
    stream = read_video_stream(path)
    starts = [] if full else sample_starts(stream)
    scans = [Scan(stream, start, SAMPLE_FRAMES) for start in starts]
    segments: list[Segment] = []
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for done, found in enumerate(pool.map(detect, scans, starts), 1):
            segments += found
            progress("sampling", done / len(starts))
    truncated = any(scan.complaint and not scan.frames for scan in scans)
    if not segments:  # also a file that cannot seek, or that ends before the first sample
        starts = []
        scan = Scan(stream)
        segments = detect(reporting(scan, stream.duration * stream.grid, progress))
        truncated = scan.truncated
    verdict = decide(segments, stream.grid)
    if stream.soft_telecine:
        verdict = _in_frames(verdict, stream)
    frames = sum(segment.end - segment.start for segment in segments)
    return Probe(stream, verdict, frames, bool(starts), truncated)


def sample_starts(stream: VideoStream) -> list[int]:
    """The first frame of each sample; none if samples would save little."""
    if stream.duration * stream.grid < 2 * SAMPLES * SAMPLE_FRAMES:
        return []
    spacing = stream.duration / SAMPLES
    length = float(SAMPLE_FRAMES / stream.grid)
    times = [(number + 0.5) * spacing - length / 2 for number in range(SAMPLES)]
    keys = [time + _PAST_KEY_FRAME_S for time in seek_points(stream, times)]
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
