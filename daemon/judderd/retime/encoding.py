"""The FFmpeg options that write the new video."""

from dataclasses import astuple, dataclass
from fractions import Fraction
from pathlib import Path

from judderd.errors import InvalidOption
from judderd.media.packets import Entry
from judderd.media.streams import VideoStream
from judderd.retime import other_streams
from judderd.text import quoted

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
    if target.suffix.lower() not in other_streams.CONTAINERS:
        endings = ", ".join(other_streams.CONTAINERS)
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


@dataclass(frozen=True)
class Orientation:
    """What a player does to each frame, in this order."""

    transposed: bool = False
    mirrored: bool = False
    upside_down: bool = False

    @property
    def filters(self) -> list[str]:
        names = "transpose=cclock_flip", "hflip", "vflip"
        return [name for name, wanted in zip(names, astuple(self), strict=True) if wanted]


def orientation(stream: VideoStream) -> Orientation:
    for data in stream.side_data:
        if rows := [it.split()[1:] for it in data.get("displaymatrix", "").strip().splitlines()]:
            a, b, c, d = map(int, rows[0][:2] + rows[1][:2])
            turned = abs(b) > abs(a)
            return Orientation(turned, (c if turned else a) < 0, (b if turned else d) < 0)
    return Orientation()


def video_options(stream: VideoStream, target: Path, crf: int) -> list[str]:
    hdr = [f"{key}={value}" for key, value in hdr_levels(stream).items()]
    if target.suffix.lower() == ".webm":
        options = ["-c:v:0", "libvpx-vp9", "-b:v:0", "0", "-row-mt", "1", "-cpu-used", "3"]
    elif hdr or stream.entry.get("codec_name") == "hevc":
        options = ["-c:v:0", "libx265", "-x265-params", ":".join(["log-level=error", *hdr])]
    else:
        options = ["-c:v:0", "libx264"]
    if (location := stream.entry.get("chroma_location")) not in _UNSET:
        options += ["-chroma_sample_location:v:0", str(location)]
    return [*options, "-crf:v", str(crf), "-pix_fmt:v:0", layout(stream)]


def kept_options(stream: VideoStream, target: Path) -> list[str]:
    """Takes the rest from input 1, unchanged wherever the container can hold it."""
    return other_streams.options(stream, target, other_streams.carry(stream, target))


def colours(stream: VideoStream) -> Entry:
    found = {key: stream.entry[key] for key in _COLOURS if stream.entry.get(key) not in _UNSET}
    if not stream.entry.get("pix_fmt", "").startswith(("yuv", "gray", "nv")):
        found |= {"color_space": "bt470bg", "color_range": "tv"}  # what FFmpeg turns RGB into
    return found


def colour_filter(stream: VideoStream) -> str:
    """Tags the frames, whose colours FFmpeg 7 puts above the encoder's options."""
    settings = ":".join(f"{_COLOURS[key]}={value}" for key, value in colours(stream).items())
    return f"setparams={settings}" if settings else "null"


def pixel_shape(stream: VideoStream) -> Fraction:
    """Once the frames are turned upright."""
    across, down = map(int, stream.entry.get("sample_aspect_ratio", "1:1").split(":"))
    shape = Fraction(across, down) if across and down else Fraction(1)
    return 1 / shape if orientation(stream).transposed else shape


def field_order(stream: VideoStream) -> str:
    """Once the frames are turned upright."""
    top_first = bool(stream.first_frame.get("top_field_first", 1))
    return "tff" if top_first != orientation(stream).upside_down else "bff"


def hdr_levels(stream: VideoStream) -> dict[str, str]:
    """As x265 takes them."""
    data = {key: value for item in stream.side_data for key, value in item.items()}

    def pair(first: str, second: str, unit: int) -> str:
        return f"({round(Fraction(data[first]) * unit)},{round(Fraction(data[second]) * unit)})"

    levels = {}
    if "red_x" in data and "max_luminance" in data:
        points = {"G": "green", "B": "blue", "R": "red", "WP": "white_point"}
        display = "".join(k + pair(f"{name}_x", f"{name}_y", 50000) for k, name in points.items())
        levels["master-display"] = f"{display}L{pair('max_luminance', 'min_luminance', 10000)}"
    if data.get("max_content") or data.get("max_average"):
        levels["max-cll"] = f"{data['max_content']},{data['max_average']}"
    return levels
