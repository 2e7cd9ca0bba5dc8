"""A local file's time stamps, read from its packets with no decoding. Needs no NumPy."""

import re
from fractions import Fraction
from pathlib import Path

from judderd.errors import InvalidInput, InvalidRate
from judderd.media.programs import ffprobe
from judderd.rate.reading import MAX_STAMPS
from judderd.rate.sample import Sample
from judderd.selection.rates import rate_from_float

_PLACES = 5
_BYTES_A_PLACE = 6 * 10**6
_SECONDS_A_PLACE = 1.2, 8
_PLAYLIST = re.compile(rb"#EXTM3U|ffconcat version|dash:profile", re.IGNORECASE)
_SNIFFED_BYTES = 2**20  # as far as FFmpeg looks for a format
_PICTURES = re.compile(r"image2|\w+_pipe|gif|apng|tty")
# These store no time stamps, so FFmpeg makes them up at a rate that it may have guessed.
_BARE = ("h264", "hevc", "m4v", "mjpeg", "obu", "av1")
_ENTRIES = (
    "format=format_name,start_time,duration,size"
    ":stream=width,height,sample_aspect_ratio,r_frame_rate,avg_frame_rate:frame=interlaced_frame"
)


def sample_file(path: Path, time_limit: float) -> Sample:
    """Of the first video that is not cover art. Raises InvalidInput for any other file."""
    _refuse_playlist(path)
    video = ["-select_streams", "V:0", "-show_entries"]
    # Containers misstate the field order, so the first frame is decoded, though carelessly.
    first = ["-skip_loop_filter", "all", "-read_intervals", "%+#1"]
    found = ffprobe(path, [*first, *video, _ENTRIES], time_limit)
    container, streams = found.get("format", {}), found.get("streams")
    if not streams or _PICTURES.fullmatch(container.get("format_name", "")):
        raise InvalidInput(f"{path} has no video stream")
    stream, duration = streams[0], float(container.get("duration", 0))
    interlaced = any(frame.get("interlaced_frame") for frame in found.get("frames", []))
    packets = []
    if container.get("format_name") not in _BARE:
        places = _places(float(container.get("start_time", 0)), duration, int(container["size"]))
        options = [*video, "packet=pts_time,dts_time", "-read_intervals", places]
        packets = ffprobe(path, options, time_limit).get("packets", [])
    # AVI has only decoding times, and MPEG-PS leaves some presentation times out.
    key = max(("pts_time", "dts_time"), key=lambda it: sum(it in packet for packet in packets))
    stamps = [round(float(packet[key]) * 1e9) for packet in packets if key in packet]
    return Sample(
        _stated_rate(stream.get("avg_frame_rate")) or _stated_rate(stream.get("r_frame_rate")),
        tuple(stamps[:MAX_STAMPS]),
        round(stream.get("width", 0) * _pixel_shape(stream.get("sample_aspect_ratio", ""))),
        stream.get("height", 0),
        interlaced,
        min(2**31 - 1, round(max(0, duration) * 1000)),
    )


def _places(start: float, duration: float, size: int) -> str:
    least, most = _SECONDS_A_PLACE
    seconds = min(most, max(least, _BYTES_A_PLACE * duration / max(1, size)))
    if duration <= _PLACES * seconds:
        return f"%+{_PLACES * seconds:.3f}"
    starts = (start + (duration - seconds) * (n + 0.5) / _PLACES for n in range(_PLACES))
    return ",".join(f"{time:.3f}%+{seconds:.3f}" for time in starts)


def _pixel_shape(ratio: str) -> float:
    parts = re.fullmatch(r"([1-9]\d*):([1-9]\d*)", ratio)
    return min(4, int(parts[1]) / int(parts[2])) if parts else 1


def _stated_rate(ratio: str | None) -> Fraction | None:
    try:
        return rate_from_float(round(float(Fraction(ratio or "0")), 3))
    except (ZeroDivisionError, InvalidRate):
        return None


def _refuse_playlist(path: Path) -> None:
    """ffprobe is confined to files, but only as far as each of its demuxers honours that."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                if _PLAYLIST.search(file.read(_SNIFFED_BYTES)):
                    raise InvalidInput(f"{path} is a playlist")
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
