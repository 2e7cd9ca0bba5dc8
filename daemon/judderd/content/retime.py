"""Writing a video without its repeats, or at another rate.

One ffmpeg decodes, and the chosen frames go with their new stamps to another, which encodes.
"""

import contextlib
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO

import numpy as np

from judderd.content import changes, decoding, encoding, plan, tracking
from judderd.content.cadence import VIDEO, Segment
from judderd.content.decoding import Scan, decoder, discarding_output
from judderd.content.detector import detect
from judderd.content.drafts import draft_of
from judderd.content.filters import MATCH_FIELDS
from judderd.content.probe import Progress, no_progress, reporting
from judderd.content.programs import ffmpeg, local_input, url
from judderd.content.streams import VideoStream, read_video_stream
from judderd.content.verdict import Verdict, decide
from judderd.errors import InvalidInput, InvalidOption, JudderError

DEFAULT_CRF = 18
_TURNS = {0: "null", 90: "transpose=clock", 180: "hflip,vflip", 270: "transpose=cclock"}


@dataclass(frozen=True)
class Retimed:
    verdict: Verdict
    rate: Fraction | None  # None if it varies
    frames: int


@dataclass(frozen=True)
class _Source:
    """A stream, as analysed from end to end."""

    stream: VideoStream
    grid: Fraction
    by_field: bool  # deinterlaced, to a frame for each field
    verdict: Verdict
    differences: list[float]
    lone_repeats: list[bool]

    @property
    def combed(self) -> bool:
        """Whether its frames hold two moments that no field matching can part."""
        fields = self.stream.interlaced or any(s.field_runs for s in self.verdict.segments)
        return fields and not self.by_field and self.verdict.kind in ("video", "irregular")


@dataclass(frozen=True)
class _Job:
    schedule: plan.Schedule
    tick_rate: Fraction
    origin: Fraction  # the first frame's time, in seconds
    filters: str
    result: Retimed


def retime(
    path: Path,
    target: Path,
    fps: Fraction | None = None,
    *,
    force: bool = False,
    crf: int = DEFAULT_CRF,
    progress: Progress = no_progress,
) -> Retimed:
    """Write each real picture once or, given `fps`, motion-compensated frames at that rate."""
    if not 0 <= crf <= 51:
        raise InvalidOption(f"the quality {crf} is not between 0 and 51")
    stream = read_video_stream(path)
    encoding.check_name(target)
    with draft_of(target, force=force) as draft:
        if target.exists() and target.samefile(path):
            raise InvalidInput(f"{target} is the input itself: choose another name")
        source = _analyse(stream, progress, by_field=False)
        if fps and source.combed:
            source = _analyse(stream, progress, by_field=True)
        job = _interpolating(source, fps) if fps else _dropping(source)
        arguments = _encoder(source, job, target, draft, crf)
        with ffmpeg(arguments, fed=True) as encoder:
            with contextlib.suppress(BrokenPipeError):  # its log says why
                _feed(encoder.pipe, source, job, progress)
            # On a full disk, some versions complain and still exit with 0.
            if not encoder.succeeded() or encoder.failed_to_write():
                raise JudderError(f"cannot write {target}: {encoder.complaint() or 'ffmpeg died'}")
    progress("writing", 1)
    return job.result


def _analyse(stream: VideoStream, progress: Progress, *, by_field: bool) -> _Source:
    scan, grid = Scan(stream, by_field=by_field), decoding.tick_rate(stream, by_field)
    means, motions = [], []

    def noting() -> Iterator[changes.Floats]:
        for batch in reporting(scan, stream.duration * grid, progress):
            top = batch[:, 0].reshape(len(batch), -1)  # the field that matching keeps
            means.append(top.mean(axis=1))
            motions.append(changes.motion(top))
            yield batch

    verdict = decide(detect(noting()), grid)
    if scan.truncated:
        raise InvalidInput(
            f"{stream.path} is truncated or damaged: its video ends at "
            f"{float(scan.frames / grid):.1f} s of {stream.duration:.1f} s ({scan.complaint})"
        )
    lone = tracking.lone_repeats(np.concatenate(motions))
    return _Source(stream, grid, by_field, verdict, np.concatenate(means).tolist(), lone.tolist())


def _pictures(source: _Source, *, blend: bool) -> list[plan.Picture]:
    segments = source.verdict.segments
    if source.combed or source.verdict.kind == "video":
        segments = (Segment(0, len(source.differences), VIDEO, 0, 0),)
    latency = max(Fraction(2), source.grid / source.verdict.rate)
    return plan.pictures(
        segments, source.differences, source.lone_repeats, latency=latency, blend=blend
    )


def _dropping(source: _Source) -> _Job:
    shown, verdict = _pictures(source, blend=False), source.verdict
    lead = Fraction(source.stream.lead)
    if verdict.kind == "irregular" and not source.combed:
        # No one rate holds each picture once and keeps in sync.
        tick_rate = 12 * source.grid
        schedule = plan.stamped(shown, tick_rate / source.grid)
        if shown[-1].frame < (last := len(source.differences) - 1):  # a closing still has a length
            schedule.append((last, max(schedule[-1][1] + 1, 12 * last)))
        return _Job(schedule, tick_rate, lead, "null", Retimed(verdict, None, len(schedule)))
    rate, scale = verdict.rate, verdict.rate / source.grid
    origin = round(lead * rate)
    rest = lead * rate - origin
    schedule = plan.even(shown, scale, rest, rest + len(source.differences) * scale)
    return _Job(schedule, rate, origin / rate, "null", Retimed(verdict, rate, len(schedule)))


def _interpolating(source: _Source, fps: Fraction) -> _Job:
    fps = fps.limit_denominator(int(10**6 / fps))  # FFmpeg's own limit on a rate's terms
    frames = max(1, round(len(source.differences) * fps / source.grid))
    tick_rate = plan.TICKS * fps
    shown = _pictures(source, blend=True)
    schedule = plan.for_interpolation(shown, tick_rate / source.grid, frames * plan.TICKS)
    origin = round(source.stream.lead * fps) / fps
    filters = f"minterpolate=fps={fps}:scd=none"
    return _Job(schedule, tick_rate, origin, filters, Retimed(source.verdict, fps, frames))


def _encoder(source: _Source, job: _Job, target: Path, draft: Path, crf: int) -> list[str]:
    stream = source.stream
    filters = [
        job.filters,
        encoding.colour_filter(stream),
        f"setsar={_pixel_shape(stream)}:max=65535",
    ]
    options = encoding.video_options(stream, target, crf)
    if source.combed:
        top_first = stream.first_frame.get("top_field_first", 1)
        filters.append(f"setfield={'tff' if top_first else 'bff'}")
        options += ["-flags:v:0", "+ildct+ilme"]
    # FFmpeg would guess the rate from the first few stamps.
    rate = job.result.rate
    if rate:
        filters.append(f"fps={rate},trim=end_frame={job.result.frames}")
    options += ["-enc_time_base:v:0", f"{1 / (rate or job.tick_rate)}"]
    return [
        *("-itsoffset", f"{float(job.origin):.6f}", "-probesize", "32", "-f", "ivf"),
        *("-c:v", "rawvideo", "-i", "pipe:", *local_input(stream.path)),
        *("-map", "0:v", "-filter:v:0", ",".join(filters), "-fps_mode:v:0", "passthrough"),
        *(*options, *encoding.kept_options(stream, target), url(draft)),
        *discarding_output(stream, 1),
    ]


def _pixel_shape(stream: VideoStream) -> Fraction:
    across, down = map(int, stream.entry.get("sample_aspect_ratio", "1:1").split(":"))
    shape = Fraction(across, down) if across and down else Fraction(1)
    return 1 / shape if encoding.rotation(stream) % 180 else shape


def _feed(pipe: IO[bytes], source: _Source, job: _Job, progress: Progress) -> None:
    """Send the schedule as IVF, the simplest container that FFmpeg reads stamps from."""
    stream, layout = source.stream, encoding.layout(source.stream)
    turn = encoding.rotation(stream)
    # Encoders refuse odd sizes.
    width, height = (side + side % 2 for side in (stream.width, stream.height))
    full_range = stream.entry.get("color_range") == "pc" and "yuv" in stream.entry["pix_fmt"]
    filters = [f"scale={width}:{height}" + (":in_range=pc:out_range=pc" if full_range else "")]
    filters += [f"format={layout}", _TURNS[turn]]
    if source.verdict.field_runs:
        filters[:0] = [f"scale={stream.width}:{stream.height}", MATCH_FIELDS]
    if turn % 180:
        width, height = height, width
    size = (
        width * height * {"420": 3, "422": 4, "444": 6}[layout[3:6]] // (1 if "10" in layout else 2)
    )
    clock = (job.tick_rate.numerator, job.tick_rate.denominator)
    tag = encoding.LAYOUTS[layout]
    pipe.write(struct.pack("<4sHH4sHHIIQ", b"DKIF", 0, 32, tag, width, height, *clock, 0))
    arguments = decoder(stream, ",".join(filters), source.by_field)
    with ffmpeg([*arguments, "-f", "rawvideo", "-"]) as process:
        held, pixels = -1, b""
        for done, (frame, tick) in enumerate(job.schedule):
            while held < frame:
                held, pixels = held + 1, process.pipe.read(size)
                if len(pixels) < size:
                    process.succeeded()
                    cause = process.complaint() or "it changed while it was read"
                    raise JudderError(f"cannot decode {stream.path}: {cause}")
            pipe.write(struct.pack("<IQ", size, tick))
            pipe.write(pixels)
            progress("writing", done / len(job.schedule))
