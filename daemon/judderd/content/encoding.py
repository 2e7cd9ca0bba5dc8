"""The FFmpeg options that write new video beside everything else in the old file."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from judderd.content.streams import Entry, VideoStream
from judderd.errors import InvalidOption
from judderd.text import quoted


@dataclass(frozen=True)
class _Container:
    muxer: str
    text_codec: str  # what text subtitles become, if they must change


_CONTAINERS = {
    ".mkv": _Container("matroska", "ass"),
    ".mp4": _Container("mp4", "mov_text"),
    ".m4v": _Container("mp4", "mov_text"),
    ".mov": _Container("mov", "mov_text"),
    ".webm": _Container("webm", "webvtt"),
}
_TEXT_CODECS = {"subrip", "ass", "ssa", "webvtt", "mov_text", "text"}
# ffprobe's name for each, and that of the setparams filter.
_COLOURS = {
    "color_range": "range",
    "color_space": "colorspace",
    "color_transfer": "color_trc",
    "color_primaries": "color_primaries",
}
_UNSET = (None, "unknown", "unspecified", "reserved")
# Raw layouts, and the four bytes that name each in a stream header.
LAYOUTS = {
    "yuv420p": b"I420",
    "yuv422p": b"Y42B",
    "yuv444p": b"444P",
    "yuv420p10le": b"Y3\x0b\x0a",
    "yuv422p10le": b"Y3\x0a\x0a",
    "yuv444p10le": b"Y3\x00\x0a",
}


def check_name(target: Path) -> None:
    if target.suffix.lower() not in _CONTAINERS:
        endings = ", ".join(_CONTAINERS)
        raise InvalidOption(f"cannot write {quoted(target.name)}: end its name in one of {endings}")


def layout(stream: VideoStream) -> str:
    """The one of LAYOUTS that is nearest to the stream's own."""
    name = stream.entry.get("pix_fmt", "")
    chroma = next((kind for kind in ("422", "444") if kind in name), "420")
    return f"yuv{chroma}p" + ("10le" if name.endswith(("le", "be")) else "")


def rotation(stream: VideoStream) -> int:
    """Clockwise, in degrees."""
    turns = (data.get("rotation", 0) for data in stream.entry.get("side_data_list", []))
    return -round(sum(turns) / 90) % 4 * 90


def video_options(stream: VideoStream, target: Path, crf: int) -> list[str]:
    hevc = stream.entry.get("codec_name") == "hevc"
    hdr = _hdr_parameters(stream, hevc)
    if target.suffix.lower() == ".webm":
        options = ["-c:v:0", "libvpx-vp9", "-b:v:0", "0", "-row-mt", "1", "-cpu-used", "3"]
    elif hevc:
        options = ["-c:v:0", "libx265", "-x265-params", ":".join(["log-level=error", *hdr])]
    else:
        options = ["-c:v:0", "libx264", *(["-x264-params", ":".join(hdr)] if hdr else [])]
    if (location := stream.entry.get("chroma_location")) not in _UNSET:
        options += ["-chroma_sample_location:v:0", str(location)]
    return [*options, "-crf", str(crf), "-pix_fmt:v:0", layout(stream)]


def kept_options(stream: VideoStream, target: Path) -> list[str]:
    """Takes the rest from input 1, unchanged wherever the container can hold it."""
    container = _CONTAINERS[target.suffix.lower()]
    options = ["-map_metadata", "1", "-map_chapters", "1"]
    options += ["-map_metadata:s:v:0", f"1:s:{stream.index}"]
    kept = [(other, codec) for other in stream.others if (codec := _codec(other, container))]
    for position, (other, codec) in enumerate(kept, 1):
        options += ["-map", f"1:{other['index']}", f"-c:{position}", codec]
        options += [f"-map_metadata:s:{position}", f"1:s:{other['index']}"]
    return [*options, "-f", container.muxer]


def _codec(other: Entry, container: _Container) -> str | None:
    kind, name = other.get("codec_type"), other.get("codec_name")
    if kind == "audio":
        if container.muxer == "webm" and name not in ("opus", "vorbis"):
            return "libopus"
        return "flac" if name in ("pcm_dvd", "pcm_bluray") else "copy"
    if kind == "subtitle":
        fits = name != "mov_text" if container.muxer == "matroska" else name == container.text_codec
        return container.text_codec if name in _TEXT_CODECS and not fits else "copy"
    if kind == "attachment":
        return "copy" if container.muxer == "matroska" else None
    return "copy" if other["disposition"]["attached_pic"] and container.muxer == "mp4" else None


def colour_filter(stream: VideoStream) -> str:
    """Tags the frames, whose colours FFmpeg 7 puts above the encoder's options."""
    colours = {key: stream.entry[key] for key in _COLOURS if stream.entry.get(key) not in _UNSET}
    if not stream.entry.get("pix_fmt", "").startswith(("yuv", "gray", "nv")):
        colours |= {"color_space": "bt470bg", "color_range": "tv"}  # what FFmpeg turns RGB into
    settings = ":".join(f"{_COLOURS[key]}={value}" for key, value in colours.items())
    return f"setparams={settings}" if settings else "null"


def _hdr_parameters(stream: VideoStream, hevc: bool) -> list[str]:
    data: Entry = {}
    for source in (stream.entry, stream.first_frame):
        for item in source.get("side_data_list", []):
            data |= item

    def pair(first: str, second: str, unit: int) -> str:
        return f"({round(Fraction(data[first]) * unit)},{round(Fraction(data[second]) * unit)})"

    display_key, light_key = ("master-display", "max-cll") if hevc else ("mastering-display", "cll")
    parameters = []
    if "red_x" in data and "max_luminance" in data:
        points = {"G": "green", "B": "blue", "R": "red", "WP": "white_point"}
        display = "".join(k + pair(f"{name}_x", f"{name}_y", 50000) for k, name in points.items())
        parameters.append(
            f"{display_key}={display}L{pair('max_luminance', 'min_luminance', 10000)}"
        )
    if "max_content" in data:
        parameters.append(f"{light_key}={int(data['max_content'])},{int(data['max_average'])}")
    return parameters
