"""From the URL that a player shows to the video in it. Reading may block for long."""

import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from judderd.rate.reading import read_rate
from judderd.rate.sample import Sample
from judderd.service.playbacks.file_reader import read_sample
from judderd.system.paths import local_path
from judderd.system.processes import files_read_by

__all__ = ["Video", "film_at", "film_read_by", "local_path", "read_video"]

_SHORTEST_MS = 1000  # to ffprobe a photo is one frame at 25 fps
_FEWEST_FRAMES = 10
# Not .ogg, .webm and .mp4, which may hold either.
_NO_VIDEO = frozenset(
    """aac ac3 aif aiff ape cue dff dsf dts flac it m4a m4b mid mka mod mp2 mp3 mpc oga opus s3m
    spx tta wav wma wv xm avif bmp heic jpeg jpg png tif tiff webp""".split()  # noqa: SIM905
)
_FILMS = re.compile(r"\.(mkv|mp4|m4v|mov|webm|avi|m?2?ts|mpe?g|vob|ogv|wmv|flv|mxf)", re.IGNORECASE)


@dataclass(frozen=True)
class Video:
    fps: Fraction
    width: int
    height: int
    interlaced: bool
    sample: Sample | None = None


def film_at(url: object) -> Path | None:
    """The local file, unless its name shows that it holds no film. It is not opened."""
    path = Path(url) if isinstance(url, str) and url.startswith("/") else local_path(url)
    return path if path and path.suffix[1:].lower() not in _NO_VIDEO else None


def film_read_by(pid: int) -> Path | None:
    """For a player that names no URL, as Totem does: the one film that it has open."""
    films = {it for it in files_read_by(pid) if _FILMS.fullmatch(it.suffix)}
    return films.pop() if len(films) == 1 else None


def _is_disc(path: Path) -> bool:
    """A DVD's or Blu-ray's folder, image or drive. May block for long."""
    is_image = path.suffix.lower() in (".iso", ".img", ".ifo", ".bdmv")
    # pathlib raises where it may not look.
    return is_image or (os.path.exists(path) and (path.is_dir() or path.is_block_device()))  # noqa: PTH110


def read_video(path: Path) -> Video | None:
    sample = read_sample(path)
    if not sample or 0 < sample.duration_ms < _SHORTEST_MS:
        return None
    if not sample.duration_ms and len(sample.stamps_ns) < _FEWEST_FRAMES:
        return None
    fps = read_rate(sample.header, sample.stamps_ns).fps
    return Video(fps, sample.width, sample.height, sample.interlaced, sample) if fps else None
