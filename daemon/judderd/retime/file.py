"""Writing a video without its repeats, or at another rate.

One ffmpeg decodes, and the chosen frames go with their new stamps to another, which encodes.
"""

import contextlib
import tempfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from judderd.cadence.verdict import Verdict
from judderd.errors import InvalidInput, InvalidOption, JudderError
from judderd.media.decoding import as_interlaced, discarding_output
from judderd.media.programs import ffmpeg, local_input, url
from judderd.media.streams import VideoStream, read_video_stream
from judderd.probe.analysis import Examined, judge
from judderd.probe.file import Progress, examine_whole, no_progress
from judderd.retime import encoding, frame_plan, other_streams, verify
from judderd.retime.atomic_file import draft_of
from judderd.retime.frame_plan import Job
from judderd.retime.losses import Ledger, Loss
from judderd.retime.other_streams import Carried, named
from judderd.retime.proof import Proof
from judderd.retime.raw_frames import Plane, Raster, feed

DEFAULT_CRF = 18


@dataclass(frozen=True)
class Retimed:
    verdict: Verdict
    rate: Fraction | None  # None if it varies
    frames: int
    dropped: int = 0  # stored frames that were not sent on
    converted: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()  # what held nothing, or is only a tag
    lost: tuple[str, ...] = ()  # with the caller's consent


def retime(
    path: Path,
    target: Path,
    fps: Fraction | None = None,
    *,
    force: bool = False,
    crf: int = DEFAULT_CRF,
    progress: Progress = no_progress,
    accept: Collection[Loss] = (),
) -> Retimed:
    """Write each real picture once or, given `fps`, motion-compensated frames at that rate.

    Raises WouldLose, and leaves no file, for a loss of any kind that is not in `accept`.
    """
    if not 0 <= crf <= 51:
        raise InvalidOption(f"the quality {crf} is not between 0 and 51")
    stream, ledger = read_video_stream(path), Ledger(accept)
    encoding.check_name(target)
    with draft_of(target, force=force) as draft, tempfile.TemporaryFile(dir=draft.parent) as sent:
        if target.exists() and target.samefile(path):
            raise InvalidInput(f"{target} is the input itself: choose another name")
        carried = other_streams.carry(stream, target)
        homeless = (
            f"{target.suffix} cannot hold {named(it.entry)}" for it in carried if not it.codec
        )
        ledger.lose("extras", *homeless, *other_streams.lost_inside(stream))
        if target.suffix.lower() == ".webm" and encoding.hdr_levels(stream):
            ledger.lose("extras", "the HDR levels cannot be kept in WebM")
        stream, whole, verdict = _analyse(stream, progress, deinterlace=bool(fps))
        lost_before_plan = len(ledger.lost)  # if the plan adds to it, that names these frames
        job = (
            frame_plan.interpolating(whole, verdict, fps)
            if fps
            else _plan(stream, whole, verdict, ledger)
        )
        other_streams.extract_covers(stream, carried, draft.parent)
        raster, turn = Raster(stream, encoding.layout(stream)), encoding.orientation(stream)
        times = whole.rows["time"][whole.stored]
        proof = Proof(raster)
        with ffmpeg(_encoder(stream, job, carried, target, draft, crf), fed=True) as encoder:
            with contextlib.suppress(BrokenPipeError):  # its log says why
                by_field, read = whole.scan.by_field, None if fps else proof.read
                frames = feed(encoder.pipe, stream, raster, job, times, by_field, read)
                with contextlib.closing(frames):
                    for done, pixels in enumerate(frames):
                        sent.write(verify.signature(_shown(next(raster.planes(pixels)), turn)))
                        proof.sent(pixels)
                        progress("writing", done / len(job.pictures))
            # On a full disk, some versions complain and still exit with 0.
            if not encoder.succeeded() or encoder.failed_to_write():
                raise JudderError(f"cannot write {target}: {encoder.complaint() or 'ffmpeg died'}")
        if (lost := proof.missing()) and len(ledger.lost) == lost_before_plan:
            cause = f"{len(lost)} frames to drop are not in the new video, first at {lost[0]:.2f} s"
            ledger.lose("pictures", cause)
        expected = verify.Expected(stream, whole.scan, job, carried, raster.layout, sent)
        tags = verify.verify(draft, expected, ledger, lambda done: progress("checking", done))
    progress("writing", 1)
    left_out = [
        f"{named(it)}, which has no content" for it in stream.others if other_streams.is_empty(it)
    ]
    return Retimed(
        verdict,
        job.rate,
        job.frames,
        max(0, len(times) - len(np.unique(job.pictures[["top", "bottom"]]))),
        tuple(_conversions(stream, whole, job, carried)),
        (*left_out, *(f"the tag {key}" for key in tags)),
        tuple(ledger.lost),
    )


def _analyse(
    stream: VideoStream, progress: Progress, *, deinterlace: bool
) -> tuple[VideoStream, Examined, Verdict]:
    whole = examine_whole(stream, progress, matching=stream.interlaced)
    if whole.scan.truncated:
        stated = f" of {stream.duration:.1f} s" if stream.duration else ""
        raise InvalidInput(
            f"{stream.path} is truncated or damaged: its video ends at "
            f"{whole.scan.end:.1f} s{stated} ({whole.scan.complaint})"
        )
    if whole.scan.source.interlaced and not (stream.interlaced or stream.soft_telecine):
        return _analyse(as_interlaced(stream), progress, deinterlace=deinterlace)
    verdict = judge(stream, [whole])
    if not frame_plan.is_combed(whole, verdict, stream.interlaced):
        if whole.woven and not whole.scan.matching:
            whole = examine_whole(stream, progress, matching=True)
    elif deinterlace:
        whole = examine_whole(stream, progress, by_field=True)
        verdict = judge(stream, [whole])
    return stream, whole, verdict


def _plan(stream: VideoStream, whole: Examined, verdict: Verdict, ledger: Ledger) -> Job:
    combed = frame_plan.is_combed(whole, verdict, stream.interlaced)
    if combed or verdict.kind == "video":
        rate = None if stream.doubt else stream.rate
        job = frame_plan.every_frame(whole, rate, interlaced=combed and stream.interlaced)
    else:
        forced = verdict.kind == "hybrid" or "pictures" in ledger.accepted
        job = frame_plan.without_repeats(whole, verdict, at_any_cost=forced)
    if len(lost := frame_plan.lost_pictures(whole, job)):
        cause = (
            "part of the picture, such as a ticker, moves"
            if verdict.kind == "hybrid"
            else "the picture changes"
        )
        ledger.lose(
            "pictures", f"{cause} in {len(lost)} of the frames to drop, first at {lost[0]:.2f} s"
        )
    return job


def _conversions(
    stream: VideoStream, whole: Examined, job: Job, carried: Sequence[Carried]
) -> Iterator[str]:
    if whole.scan.by_field:
        yield "each field to a frame"
    elif (job.pictures["top"] != job.pictures["bottom"]).any():
        yield "woven fields to whole frames"
    if alone := int(
        (np.minimum(job.pictures["top"], job.pictures["bottom"]) == frame_plan.ABSENT).sum()
    ):
        yield f"{alone} fields without a partner to frames"
    if encoding.orientation(stream).filters:
        yield "the display's turn or mirroring to the frames themselves"
    if (old := stream.entry.get("pix_fmt", "")).replace("yuvj", "yuv") != encoding.layout(stream):
        yield f"the pixels from {old} to {encoding.layout(stream)}"
    for other in (it for it in carried if it.converted):
        yield f"{named(other.entry)} to {str(other.codec).removeprefix('lib')}"


def _shown(luma: Plane, turn: encoding.Orientation) -> Plane:
    luma = luma.T if turn.transposed else luma
    return luma[:: -1 if turn.upside_down else 1, :: -1 if turn.mirrored else 1]


def _encoder(
    stream: VideoStream, job: Job, carried: Sequence[Carried], target: Path, draft: Path, crf: int
) -> list[str]:
    turn = encoding.orientation(stream)
    filters = turn.filters
    if job.interpolated:
        filters += [f"minterpolate=fps={job.rate}:scd=none"]
    filters += [encoding.colour_filter(stream), f"setsar={encoding.pixel_shape(stream)}:max=65535"]
    options = encoding.video_options(stream, target, crf)
    if job.interlaced:
        filters.append(f"setfield={encoding.field_order(stream)}")
        options += ["-flags:v:0", "+ildct+ilme"]
    if job.interpolated or (job.rate and job.pictures["tick"][-1] == job.frames - 1):
        # FFmpeg would guess the rate from the first few stamps.
        filters.append(f"fps={job.rate},trim=end_frame={job.frames}")
    elif other_streams.container_of(target).muxer in ("mp4", "mov"):
        # With uneven stamps and reordered frames, FFmpeg's edit list cuts a picture off.
        options += ["-bf:v:0", "0"]
    options += ["-enc_time_base:v:0", f"{1 / (job.rate or job.tick_rate)}"]
    return [
        *("-itsoffset", f"{float(job.origin):.6f}", "-probesize", "32", "-f", "ivf"),
        *("-c:v", "rawvideo", "-i", "pipe:"),
        *("-itsoffset", f"{job.delay:.6f}", *local_input(stream.path)),
        *("-map", "0:v", "-filter:v:0", ",".join(filters), "-fps_mode:v", "passthrough"),
        *(*options, *other_streams.options(stream, target, carried, draft.parent), url(draft)),
        *discarding_output(stream, 1),
    ]
