"""A local file's first pictures, and its time stamps, which are read with no decoding."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from judderd.errors import InvalidInput, InvalidRate
from judderd.media.programs import ffprobe
from judderd.rate.passages import SAME_FAMILY
from judderd.rate.reading import MAX_STAMPS, MAX_STATED_RATE
from judderd.rate.sample import Sample
from judderd.selection.rates import COMMON_RATES, rate_from_float

_PLACES = 5
_BYTES_A_PLACE = 6 * 10**6
_SECONDS_A_PLACE = 1.2, 8
_BENT = 0.0005  # half the way from 23.976 to 24
_NEARLY_ALL = 0.85
_EVENED = 12  # stamps
_PLAYLIST = re.compile(rb"#EXTM3U|ffconcat version|dash:profile", re.IGNORECASE)
_SNIFFED_BYTES = 2**20  # as far as FFmpeg looks for a format
_PICTURES = re.compile(r"image2|\w+_pipe|gif|apng|tty")
# These store no time stamps, so FFmpeg makes them up at a rate that it may have guessed.
_BARE = ("h264", "hevc", "m4v", "mjpeg", "obu", "av1")
_FIELD_CODECS = ("h264", "mpeg2video", "mpeg4", "vc1")
_PACKETS_TO_A_PICTURE = 8, 64, 1024
_ENTRIES = "format:stream:stream_disposition:frame=stream_index,interlaced_frame"

Entry = dict[str, Any]  # one of ffprobe's records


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
    duration, packets = max(0, float(container.get("duration", 0))), []
    if container.get("format_name") not in _BARE:
        size = int(container.get("size", 0))
        places = _places(float(container.get("start_time", 0)), duration, size)
        options = ["-select_streams", str(stream["index"]), "-read_intervals", places]
        found = ffprobe(path, [*options, "-show_entries", "packet=pts_time,dts_time"], time_limit)
        packets = found.get("packets", [])
    elif mean and base and abs(mean / base - 1) < SAME_FAMILY:
        header = base
    # AVI has only decoding times, and MPEG-PS leaves some presentation times out.
    key = max(("pts_time", "dts_time"), key=lambda it: sum(it in packet for packet in packets))
    stamps = _times_ns(packets[:MAX_STAMPS], key)
    if is_interlaced(frames) and stream.get("codec_name") == "h264":
        header, stamps = _without_second_fields(header, stamps, frames)
    return Sample(
        header,
        tuple(stamps),
        round(stream.get("width", 0) * _pixel_shape(stream.get("sample_aspect_ratio", ""))),
        stream.get("height", 0),
        is_interlaced(frames),
        min(2**31 - 1, round(duration * 1000)),
    )


def _times_ns(entries: Sequence[Entry], key: str) -> list[int]:
    stated = (round(float(entry[key]) * 1e9) for entry in entries if key in entry)
    counts = {time: len(list(same)) for time, same in groupby(stated)}
    times = sorted(time for time, count in counts.items() for _ in range(count))
    # A few that share a stamp are hidden frames, and steady pairs are layers or fields.
    paired = list(counts.values()).count(2) > _NEARLY_ALL * len(counts)
    if paired or len(counts) >= _NEARLY_ALL * len(times):
        return sorted(counts)
    # The recorder's clock ticks more slowly than the frames come, and would pass for their rate.
    windows = (times[at : at + _EVENED] for at in range(len(times) - _EVENED + 1))
    return [sum(it) // _EVENED for it in windows if it[-1] - it[0] < 10**9] or sorted(counts)


def _without_second_fields(
    header: Fraction | None, stamps: list[int], frames: Sequence[Entry]
) -> tuple[Fraction | None, list[int]]:
    """H.264 may store each field in a packet of its own, and the header may then count those."""
    steps = [b - a for a, b in pairwise(_times_ns(frames, "best_effort_timestamp_time"))]
    frame_ns, kept = min(steps, default=0), stamps[:1]
    for stamp in stamps:
        if stamp - kept[-1] > 0.6 * frame_ns:
            kept.append(stamp)
    return header / 2 if header and 1.8 < header * frame_ns / 1e9 < 2.2 else header, kept


def _places(start: float, duration: float, size: int) -> str:
    least, most = _SECONDS_A_PLACE
    seconds = min(most, max(least, _BYTES_A_PLACE * duration / max(1, size))) if duration else most
    if duration <= _PLACES * seconds:
        return f"%+{_PLACES * seconds:.3f}"
    starts = (start + (duration - seconds) * (n + 0.5) / _PLACES for n in range(_PLACES))
    return ",".join(f"{time:.3f}%+{seconds:.3f}" for time in starts)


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
                if _PLAYLIST.search(file.read(_SNIFFED_BYTES)):
                    raise InvalidInput(f"{path} is a playlist")
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
