"""What ffprobe says about a local file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from judderd.errors import InvalidInput, LimitExceeded
from judderd.media._stamps import length_of
from judderd.media.packets import Entry, first_pictures, main_video, sample_stream, stated_rate
from judderd.media.programs import ffprobe
from judderd.rate.reading import read_rate
from judderd.selection.rates import MAX_RATE, MIN_RATE

TIME_LIMIT_S = 30
MAX_SIDE = 16384
_LONGEST_GROUP = 600  # packets from one key frame to the next
_OF_PICTURES = "pix_fmt", "color_range", "color_space", "color_transfer", "color_primaries"
_NTSC_30 = Fraction(30000, 1001)


@dataclass(frozen=True)
class VideoStream:
    path: Path
    index: int
    width: int
    height: int
    rate: Fraction  # of the stored frames, by their time stamps
    interlaced: bool
    soft_telecine: bool  # flags in the stream ask the player to repeat fields
    start: float  # of the file's clock, in seconds
    lead: float  # from there to the first picture
    duration: float  # 0 if the file does not say
    entry: Entry  # ffprobe's own record of the stream
    first_frame: Entry
    others: tuple[Entry, ...]  # the file's remaining streams
    header: Fraction | None = None  # the rate that the file states
    doubt: str = ""  # why `rate` is unsure, if it is
    tags: Entry = field(default_factory=dict)  # of the whole file
    chapters: int = 0
    container: Entry = field(default_factory=dict)  # ffprobe's record of the whole file

    @property
    def grid(self) -> Fraction:
        """The rate on whose ticks all frames start."""
        return self.rate * 2 if self.soft_telecine else self.rate

    @property
    def even_sides(self) -> tuple[int, int]:
        """The width and height of its raw frames, since encoders refuse odd sizes."""
        return self.width + self.width % 2, self.height + self.height % 2

    @property
    def side_data(self) -> list[Entry]:
        """Of the stream, and then of its first pictures."""
        return [*self.entry.get("side_data_list", []), *self.first_frame.get("side_data_list", [])]


def read_video_stream(path: Path, time_limit: float = TIME_LIMIT_S) -> VideoStream:
    """The first video stream that has pictures and is not cover art."""
    stream = read_streams(path, Fraction(0), time_limit)
    # A DVD's opening logo is often stored differently from its film.
    dvd = stream.entry.get("codec_name") == "mpeg2video"
    middle = f"{stream.start + stream.duration / 2}%+#40" if dvd else ""
    frames = first_pictures(path, stream.entry, time_limit, middle)
    side_data = [data for it in frames for data in it.get("side_data_list", [])]
    # HDR levels often come only with key frames.
    if frames and not any(it.get("key_frame") for it in frames):
        keys = ["-select_streams", str(stream.index), "-skip_frame", "nokey", "-show_frames"]
        found = ffprobe(path, [*keys, "-read_intervals", f"%+#{_LONGEST_GROUP}"], time_limit)
        side_data += [data for it in found["frames"] for data in it.get("side_data_list", [])]
    sample = sample_stream(path, stream.container, stream.entry, frames, time_limit)
    header, stamps = sample.header, sample.stamps_ns
    if not stamps and frames and (length := frames[0].get("duration")):
        # FFmpeg 7 misstates the rate of a bare stream, but gives its frames their true length.
        header = stated_rate(1 / (length * Fraction(stream.entry["time_base"]))) or header
    reading = read_rate(header, stamps)
    if not reading.fps:
        raise InvalidInput(f"{path} has no frame rate between {MIN_RATE} and {MAX_RATE}")
    # A remux that states the film's own rate leaves the flags without meaning.
    soft = sum(frame.get("repeat_pict") == 1 for frame in frames) >= 2 and (
        max(reading.fps, header or 0) > 29 and reading.fps < 1.01 * _NTSC_30
    )
    first = max(frames, key=lambda it: it.get("interlaced_frame", 0), default={})
    return replace(
        stream,
        rate=_frame_rate_of_fields(reading.fps) if soft else reading.fps,
        interlaced=sample.interlaced and not soft,
        soft_telecine=soft,
        entry={key: first[key] for key in _OF_PICTURES if key in first} | stream.entry,
        first_frame=first | {"side_data_list": side_data},
        header=header,
        doubt="" if reading.confident or soft else reading.reason,
    )


def read_streams(path: Path, rate: Fraction, time_limit: float = TIME_LIMIT_S) -> VideoStream:
    """Only what the file's headers say, for a video whose `rate` is known."""
    found = ffprobe(path, ["-show_streams", "-show_format", "-show_chapters"], time_limit)
    streams, container = found.get("streams", []), found.get("format", {})
    entry = main_video(path, streams, time_limit)
    width, height = entry.get("width", 0), entry.get("height", 0)
    if not width or not height:
        raise InvalidInput(f"cannot read {path}: its video is damaged or of an unknown kind")
    if max(width, height) > MAX_SIDE:
        raise LimitExceeded(f"{path} is {width}×{height}: the limit is {MAX_SIDE} a side")
    start = float(container.get("start_time", 0))
    lead = max(0.0, float(entry.get("start_time", start)) - start)
    duration = max(0.0, float(entry.get("duration", length_of(container) - lead)))
    return VideoStream(
        path=path,
        index=entry["index"],
        width=width,
        height=height,
        rate=rate,
        interlaced=False,
        soft_telecine=False,
        start=start,
        lead=lead,
        duration=duration,
        entry=entry,
        first_frame={},
        others=tuple(other for other in streams if other is not entry),
        tags=container.get("tags", {}),
        chapters=len(found.get("chapters", [])),
        container=container,
    )


def is_readable(entry: Entry) -> bool:
    """False for a stream that a broadcast announces but never sends."""
    needed = {"audio": "channels", "video": "width"}.get(entry.get("codec_type", ""), "codec_name")
    return bool(entry.get(needed))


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


def _frame_rate_of_fields(stored: Fraction) -> Fraction:
    return Fraction(30) if stored in (24, 30) else _NTSC_30
