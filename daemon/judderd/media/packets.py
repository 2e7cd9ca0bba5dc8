"""What the daemon reads of a local file: its header, first pictures and time stamps."""

import contextlib
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from judderd.errors import InvalidInput, InvalidRate
from judderd.media._stamps import Entry as Entry
from judderd.media._stamps import length_of, moving_ns, read_stamps, times_ns
from judderd.media.programs import ffprobe
from judderd.rate.grid import usual_step
from judderd.rate.passages import SAME_FAMILY
from judderd.rate.reading import MAX_STATED_RATE
from judderd.rate.sample import Sample
from judderd.selection.rates import COMMON_RATES, rate_from_float

_INTERLACED_RATES = Fraction(25), Fraction(30000, 1001)
_BENT = 0.0005  # half the way from 23.976 to 24
# Not a regular expression, which would keep every other thread waiting for 0.1 s.
_PLAYLIST_MARKS = b"#extm3u", b"ffconcat version", b"dash:profile"
_SNIFFED_BYTES = 2**20  # as far as FFmpeg looks for a format
_PICTURES = re.compile(r"image2|\w+_pipe|gif|apng|tty")
# These store no time stamps, so FFmpeg makes them up at a rate that it may have guessed.
_BARE = ("h264", "hevc", "m4v", "mjpeg", "obu", "av1")
_FIELD_CODECS = ("h264", "mpeg2video", "mpeg4", "vc1")
_PACKETS_TO_A_PICTURE = 8, 64, 1024
_ENTRIES = "format:stream:stream_disposition:frame=stream_index,interlaced_frame"


def sample_file(path: Path, time_limit: float) -> Sample:
    """Samples the file's main video. Raises InvalidInput if it has none."""
    _refuse_playlist(path)
    # Containers misstate the field order, so the first frame is decoded, though carelessly.
    first = ["-select_streams", "V", "-skip_loop_filter", "all", "-read_intervals", "%+#1"]
    found = ffprobe(path, [*first, "-show_entries", _ENTRIES], time_limit)
    container = found.get("format", {})
    stream = main_video(path, found.get("streams", []), time_limit)
    if _PICTURES.fullmatch(container.get("format_name", "")):
        raise InvalidInput(f"{path} has no video stream")
    frames = [it for it in found.get("frames", []) if it["stream_index"] == stream["index"]]
    if stream.get("codec_name") in _FIELD_CODECS and (not frames or is_interlaced(frames)):
        frames = first_pictures(path, stream, time_limit)
    return sample_stream(path, container, stream, frames, time_limit)


def main_video(path: Path, streams: Sequence[Entry], time_limit: float) -> Entry:
    """The first stream that has moving pictures and is not cover art."""
    videos = [
        it
        for it in streams
        if it.get("codec_type") == "video" and not it["disposition"]["attached_pic"]
    ]
    if not videos:
        raise InvalidInput(f"{path} has no video stream")
    if len(videos) == 1:
        return videos[0]
    # A header may describe a stream in full that is never sent, or that holds one still.
    options = ["-select_streams", "V", "-read_intervals", f"%+#{32 * len(videos)}"]
    found = ffprobe(path, [*options, "-show_entries", "packet=stream_index"], time_limit)
    sent = [it["stream_index"] for it in found.get("packets", [])]
    return max(videos, key=lambda it: (bool(it.get("width")), min(2, sent.count(it["index"]))))


def first_pictures(path: Path, stream: Entry, time_limit: float, also: str = "") -> list[Entry]:
    """A cut file starts with packets that give none. `also` is a further interval to read."""
    for packets in _PACKETS_TO_A_PICTURE:
        options = ["-select_streams", str(stream["index"]), "-skip_loop_filter", "all"]
        options += ["-show_frames", "-read_intervals", f"%+#{packets}"]
        frames: list[Entry] = ffprobe(path, options, time_limit).get("frames", [])
        if len(frames) >= 3:
            break
    if also:
        with contextlib.suppress(InvalidInput):  # not every file can seek
            frames += ffprobe(path, [*options[:-1], also], time_limit).get("frames", [])
    return frames


def is_interlaced(frames: Sequence[Entry]) -> bool:
    return any(frame.get("interlaced_frame") for frame in frames)


def sample_stream(
    path: Path, container: Entry, stream: Entry, frames: Sequence[Entry], time_limit: float
) -> Sample:
    """From ffprobe's records of the file, of one stream, and of its first pictures."""
    mean, base = (stated_rate(stream.get(key)) for key in ("avg_frame_rate", "r_frame_rate"))
    # An MP4's mean is bent by the rounding of its last stamp.
    bent = mean and base and base in COMMON_RATES and abs(mean / base - 1) < _BENT
    header = base if bent else mean or base
    duration, stamps, still = length_of(container), list[int](), False
    if container.get("format_name") not in _BARE:
        stamps, still = read_stamps(path, container, stream["index"], duration, time_limit)
    elif mean and base and abs(mean / base - 1) < SAME_FAMILY:
        header = base
    if is_interlaced(frames):
        if stream.get("codec_name") == "h264":
            header, stamps = _without_second_fields(header, stamps, frames)
        header = _rate_of_few_interlaced(header, stamps)
    return Sample(
        header,
        tuple(stamps),
        round(stream.get("width", 0) * _pixel_shape(stream.get("sample_aspect_ratio", ""))),
        stream.get("height", 0),
        is_interlaced(frames),
        min(2**31 - 1, round(duration * 1000)),
        still,
    )


def _without_second_fields(
    header: Fraction | None, stamps: list[int], frames: Sequence[Entry]
) -> tuple[Fraction | None, list[int]]:
    """H.264 may store each field in a packet of its own, and the header may then count those."""
    steps = [b - a for a, b in pairwise(times_ns(frames, "best_effort_timestamp_time"))]
    frame_ns, kept = min(steps, default=0), stamps[:1]
    for stamp in stamps:
        if stamp - kept[-1] > 0.6 * frame_ns:
            kept.append(stamp)
    return header / 2 if header and 1.8 < header * frame_ns / 1e9 < 2.2 else header, kept


def _rate_of_few_interlaced(header: Fraction | None, stamps: Sequence[int]) -> Fraction | None:
    """Interlaced video has only two rates, so even a few frames can correct the header."""
    if len(set(stamps)) < 2 or moving_ns(stamps) > 10**9:
        return header
    fps = 1e9 / usual_step(sorted(set(stamps)))
    fitting = (it for it in _INTERLACED_RATES if abs(it / fps - 1) < 2 * SAME_FAMILY)
    return header if header and abs(header / fps - 1) < 0.1 else next(fitting, header)


def _pixel_shape(ratio: str) -> float:
    parts = re.fullmatch(r"([1-9]\d*):([1-9]\d*)", ratio)
    return min(4, int(parts[1]) / int(parts[2])) if parts else 1


def stated_rate(ratio: Fraction | str | None) -> Fraction | None:
    try:
        rate = rate_from_float(round(float(Fraction(ratio or "0")), 3))
    except (ZeroDivisionError, InvalidRate):
        return None
    return rate if rate <= MAX_STATED_RATE else None


def _refuse_playlist(path: Path) -> None:
    """Playlists can name URLs, and not every demuxer obeys the limit to local files."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(_SNIFFED_BYTES).lower()
            if any(mark in start for mark in _PLAYLIST_MARKS):
                raise InvalidInput(f"{path} is a playlist")
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
