"""What ffprobe says about a local file. Needs no NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from judderd.content.programs import ffprobe
from judderd.errors import InvalidInput, LimitExceeded
from judderd.selection.rates import MAX_RATE, MIN_RATE, rate_from_float

TIME_LIMIT_S = 30
MAX_SIDE = 16384
_FIRST_PACKETS = 8
_NTSC_30 = Fraction(30000, 1001)

Entry = dict[str, Any]


@dataclass(frozen=True)
class VideoStream:
    path: Path
    index: int
    width: int
    height: int
    rate: Fraction
    interlaced: bool
    soft_telecine: bool  # flags in the stream ask the player to repeat fields
    start: float  # of the file's clock, in seconds
    lead: float  # from there to the first picture
    duration: float  # 0 if the file does not say
    entry: Entry  # ffprobe's own record of the stream
    first_frame: Entry
    others: tuple[Entry, ...]  # the file's remaining streams

    @property
    def grid(self) -> Fraction:
        """The rate on whose ticks all frames start."""
        return self.rate * 2 if self.soft_telecine else self.rate


def read_video_stream(path: Path, time_limit: float = TIME_LIMIT_S) -> VideoStream:
    """The first video stream that is not cover art."""
    found = ffprobe(path, ["-show_streams", "-show_format"], time_limit)
    streams, container = found.get("streams", []), found.get("format", {})
    entry = next(filter(_is_video, streams), None)
    if entry is None:
        raise InvalidInput(f"{path} has no video stream")
    width, height = entry.get("width", 0), entry.get("height", 0)
    if not width or not height:
        raise InvalidInput(f"cannot read {path}: its video is damaged or of an unknown kind")
    if max(width, height) > MAX_SIDE:
        raise LimitExceeded(f"{path} is {width}×{height}: the limit is {MAX_SIDE} a side")
    start = float(container.get("start_time", 0))
    lead = max(0.0, float(entry.get("start_time", start)) - start)
    duration = max(0.0, float(entry.get("duration", float(container.get("duration", 0)) - lead)))
    # A DVD's opening logo is often stored differently from its film.
    middle = f"{start + duration / 2}" if entry.get("codec_name") == "mpeg2video" else ""
    intervals = f"%+#{_FIRST_PACKETS}" + (f",{middle}%+#{5 * _FIRST_PACKETS}" if middle else "")
    options = ["-select_streams", str(entry["index"]), "-show_frames", "-read_intervals", intervals]
    frames = ffprobe(path, options, time_limit).get("frames", [])
    interlaced = any(frame.get("interlaced_frame") for frame in frames)
    if container.get("format_name") in ("h264", "hevc") and frames and frames[0].get("duration"):
        # FFmpeg 7 misstates both rates of a bare stream, but gives its frames their true length.
        fps = float(1 / (frames[0]["duration"] * Fraction(entry["time_base"])))
    else:
        fps = _stated_rate(entry, interlaced)
    if not MIN_RATE <= fps <= MAX_RATE:
        raise InvalidInput(f"{path} has no frame rate between {MIN_RATE} and {MAX_RATE}")
    rate = rate_from_float(round(fps, 3))
    soft = rate > 29 and sum(frame.get("repeat_pict") == 1 for frame in frames) >= 2
    return VideoStream(
        path=path,
        index=entry["index"],
        width=width,
        height=height,
        rate=rate / 2 if soft and rate > 1.5 * _NTSC_30 else rate,
        interlaced=interlaced and not soft,
        soft_telecine=soft,
        start=start,
        lead=lead,
        duration=duration,
        entry=entry,
        first_frame=frames[0] if frames else {},
        others=tuple(other for other in streams if other is not entry),
    )


def seek_points(stream: VideoStream, times: Sequence[float]) -> list[float]:
    """Where seeks to `times` land, all in seconds from the first picture."""
    origin = stream.start + stream.lead
    intervals = ",".join(f"{origin + time:.3f}%+#1" for time in times)
    options = ["-select_streams", str(stream.index), "-show_entries", "packet=pts_time"]
    try:
        found = ffprobe(stream.path, [*options, "-read_intervals", intervals], TIME_LIMIT_S)
    except InvalidInput:  # not every format can seek
        return []
    return [float(p["pts_time"]) - origin for p in found.get("packets", []) if "pts_time" in p]


def _is_video(entry: Entry) -> bool:
    return entry.get("codec_type") == "video" and not entry["disposition"]["attached_pic"]


def _stated_rate(entry: Entry, interlaced: bool) -> float:
    base, mean = (_ratio(entry.get(key, "0/0")) for key in ("r_frame_rate", "avg_frame_rate"))
    # The base rate may count fields, or be the fine tick of a variable rate.
    too_fine = mean and base > 1.5 * mean and (interlaced or base > 61)
    return mean if too_fine or not base else base


def _ratio(text: str) -> float:
    numerator, denominator = map(int, text.split("/"))
    return numerator / denominator if denominator else 0
