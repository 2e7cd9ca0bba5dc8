"""Taking everything but the main video over into the new file, unchanged wherever it can be."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from judderd.errors import JudderError
from judderd.media.packets import Entry
from judderd.media.programs import ffmpeg, local_input, url
from judderd.media.streams import VideoStream, is_readable
from judderd.text import printable


@dataclass(frozen=True)
class Container:
    muxer: str
    # What a stream becomes if it must change.
    text: str
    lossless: str
    lossy: str
    video: str = "libx264"


CONTAINERS = {
    ".mkv": Container("matroska", "ass", "flac", "aac"),
    ".mp4": Container("mp4", "mov_text", "flac", "aac"),
    ".m4v": Container("mp4", "mov_text", "flac", "aac"),
    ".mov": Container("mov", "mov_text", "pcm_s24le", "aac"),
    ".webm": Container("webm", "webvtt", "libopus", "libopus", "libvpx-vp9"),
}
ATTACH = "attach"  # Matroska's way with cover art, which FFmpeg would copy as a video track
_TEXT_CODECS = {"subrip", "ass", "ssa", "webvtt", "mov_text", "text"}
_LOSSLESS = re.compile(r"pcm_.*|flac|alac|truehd|mlp|wavpack|tta|ape|wmalossless|s302m")
# FFmpeg writes these into MP4 or QuickTime without complaint, but few programs read them there.
_UNREAD = {
    "mp4": re.compile(r"pcm_.*"),
    "mov": re.compile(r"vorbis|wma.*|wavpack|tta|pcm_(dvd|bl.*)"),
}
_OPUS_LAYOUTS = "aformat=channel_layouts=7.1|6.1|5.1|5.0|quad|3.0|stereo|mono"
_STATISTICS = re.compile(r"(BPS|DURATION|NUMBER_OF_\w+|_STATISTICS_\w+|ENCODER\w*)(-\w+)?", re.I)
_OF_THE_CONTAINER = re.compile(
    r"major_brand|minor_version|compatible_brands|handler_name|vendor_id|variant_bitrate", re.I
)
_ITUNES_TAGS = re.compile(
    r"title|artist|album(_artist)?|composer|date|comment|genre|copyright|grouping|lyrics|show"
    r"|description|synopsis|episode_id|network|keywords|track|disc|creation_time|location(-\w+)?",
    re.I,
)
_QUICKTIME_TAGS = re.compile(r"title|artist|album|date|comment|genre|copyright|creation_time", re.I)
_COVERS = {"mjpeg": ("jpg", "jpeg"), "png": ("png", "png"), "bmp": ("bmp", "bmp")}


@dataclass(frozen=True)
class Carried:
    entry: Entry
    codec: str | None  # "copy", ATTACH or an encoder; None if the container has no place for it

    @property
    def converted(self) -> bool:
        return self.codec not in ("copy", ATTACH, None)


def container_of(target: Path) -> Container:
    return CONTAINERS[target.suffix.lower()]


def kind_of(entry: Entry) -> str:
    return "cover" if entry["disposition"]["attached_pic"] else str(entry.get("codec_type"))


def named(entry: Entry) -> str:
    kinds = {"audio": "sound track", "subtitle": "subtitle track", "cover": "cover art"}
    kind = kind_of(entry)
    detail = entry.get("tags", {}).get("filename") or entry.get("codec_name")
    detail = printable(detail or entry.get("codec_tag_string", "unknown"))[:60]
    return f"{kinds.get(kind, f'{kind} stream')} {entry['index']} ({detail})"


def own_tags(tags: Entry) -> list[str]:
    """The tags that describe the content, not how it is stored."""
    return [key for key in tags if not (_STATISTICS.fullmatch(key) or _OF_THE_CONTAINER.match(key))]


def is_empty(entry: Entry) -> bool:
    """True for a stream never sent, a DVD's index, or QuickTime's chapters or time code."""
    if kind_of(entry) == "data":
        index = entry.get("codec_name") == "dvd_nav_packet"
        return index or entry.get("codec_tag_string") in ("tmcd", "text")
    return kind_of(entry) in ("audio", "video") and not is_readable(entry)


def carry(stream: VideoStream, target: Path) -> list[Carried]:
    """What becomes of each other stream. Attachments come last, as Matroska needs."""
    container = container_of(target)
    tried: dict[object, str | None] = {}
    carried = []
    for entry in (it for it in stream.others if not is_empty(it)):
        key = kind_of(entry), entry.get("codec_name"), entry.get("channels")
        if key not in tried:
            tried[key] = _codec(stream.path, entry, container)
        carried.append(Carried(entry, tried[key]))
    return sorted(carried, key=lambda it: (it.codec == ATTACH, kind_of(it.entry) == "attachment"))


def _codec(path: Path, entry: Entry, container: Container) -> str | None:
    kind, name = kind_of(entry), entry.get("codec_name", "")
    matroska = container.muxer == "matroska"
    if kind == "attachment":
        return "copy" if matroska else None
    if kind == "cover":
        return ATTACH if matroska else "copy" if container.muxer == "mp4" else None
    if name in _TEXT_CODECS:
        return (
            "copy"
            if (name != "mov_text" if matroska else name == container.text)
            else container.text
        )
    unread = (pattern := _UNREAD.get(container.muxer)) and pattern.fullmatch(name)
    if is_readable(entry) and not unread and _can_copy(path, entry, container):
        return "copy"
    if kind == "audio":
        return container.lossless if _LOSSLESS.fullmatch(name) else container.lossy
    return container.video if kind == "video" else None


def _can_copy(path: Path, entry: Entry, container: Container) -> bool:
    """Asks FFmpeg whether the container can hold the stream, as that varies by version."""
    copying = ["-map", f"0:{entry['index']}", "-c", "copy", "-frames", "8", "-map_chapters", "-1"]
    output = ["-strict", "experimental", "-f", container.muxer, "-y", os.devnull]
    with ffmpeg([*local_input(path), *copying, *output]) as process:
        return process.succeeded()


def extract_covers(stream: VideoStream, carried: Sequence[Carried], folder: Path) -> None:
    for entry in (it.entry for it in carried if it.codec == ATTACH):
        copying = ["-map", f"0:{entry['index']}", "-c", "copy", "-frames", "1", "-f", "rawvideo"]
        with ffmpeg([*local_input(stream.path), *copying, url(_cover(folder, entry))]) as process:
            if not process.succeeded():
                raise JudderError(f"cannot copy {named(entry)}: {process.complaint()}")


def _cover(folder: Path, entry: Entry) -> Path:
    return folder / f"cover-{entry['index']}"


def options(
    stream: VideoStream, target: Path, carried: Sequence[Carried], covers: Path | None = None
) -> list[str]:
    """Takes the rest from input 1, and Matroska's cover art from the folder `covers`."""
    muxer = container_of(target).muxer
    words = [
        "-map_metadata",
        "1",
        "-map_chapters",
        "1",
        *_described(Carried(stream.entry, "new"), 0),
    ]
    kept = [it for it in carried if it.codec and (covers or it.codec != ATTACH)]
    for position, other in enumerate(kept, 1):
        if covers and other.codec == ATTACH:
            words += _attached(other.entry, position, covers)
            continue
        words += ["-map", f"1:{other.entry['index']}", f"-c:{position}", str(other.codec)]
        words += _described(other, position)
        if other.codec == "libopus":
            words += [f"-filter:{position}", _OPUS_LAYOUTS]
        elif other.codec == "aac":
            words += [f"-b:{position}", f"{96 * other.entry['channels']}k"]
    for key in stream.tags.keys() - own_tags(stream.tags):
        words += ["-metadata", f"{key}="]
    usual = {"mp4": _ITUNES_TAGS, "mov": _QUICKTIME_TAGS}.get(muxer)
    if not usual:
        words += ["-default_mode", "passthrough"]
    # That form holds any tag, but no cover art, and fewer programs read it.
    elif not all(map(usual.fullmatch, own_tags(stream.tags))) and not any(
        kind_of(it.entry) == "cover" for it in kept
    ):
        words += ["-movflags", "+use_metadata_tags"]
    return [*words, "-strict", "experimental", "-f", muxer]


def _described(other: Carried, position: int) -> Iterator[str]:
    entry = other.entry
    yield from (f"-map_metadata:s:{position}", f"1:s:{entry['index']}")
    flags = "+".join(name for name, is_set in entry["disposition"].items() if is_set)
    yield from (f"-disposition:{position}", flags or "0")
    if other.converted:
        for key in filter(_STATISTICS.fullmatch, entry.get("tags", {})):
            yield from (f"-metadata:s:{position}", f"{key}=")


def _attached(entry: Entry, position: int, covers: Path) -> Iterator[str]:
    ending, subtype = _COVERS.get(entry.get("codec_name", ""), _COVERS["mjpeg"])
    tags = {"filename": f"cover.{ending}", "mimetype": f"image/{subtype}"} | entry.get("tags", {})
    yield from ("-attach", url(_cover(covers, entry)))
    for key, value in tags.items():
        yield from (f"-metadata:s:{position}", f"{key}={value}")


def lost_inside(stream: VideoStream) -> Iterator[str]:
    """What is embedded in the video stream and does not survive encoding."""
    kinds = " ".join(data.get("side_data_type", "") for data in stream.side_data)
    if stream.entry.get("closed_captions") or "Closed Captions" in kinds:
        yield "the captions inside the video cannot be kept"
    if re.search(r"DOVI|Dolby Vision|HDR Dynamic", kinds):
        yield "the dynamic HDR metadata cannot be kept"
    if re.search(r"Spherical|Stereo ?3D", kinds):
        yield "the video's 3D or 360° layout cannot be kept"
    tags = {key.lower(): value for key, value in stream.entry.get("tags", {}).items()}
    if (
        re.match(r"yuva|gbrap|ya\d", stream.entry.get("pix_fmt", ""))
        or tags.get("alpha_mode") == "1"
    ):
        yield "the video's transparency cannot be kept"
