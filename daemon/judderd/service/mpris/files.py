"""From the URL that a player shows to the video in it. Reading may block for long."""

import logging
import os
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from urllib.parse import unquote_to_bytes

from judderd.errors import InvalidInput, JudderError

log = logging.getLogger(__name__)

_TIME_LIMIT_S = 15
_SHORTEST_S = 1  # to ffprobe a photo is one frame at 25 fps
_PLAYLIST = re.compile(rb"#EXTM3U|ffconcat version|dash:profile", re.IGNORECASE)
_SNIFFED_BYTES = 2**20  # as far as FFmpeg looks for a format


@dataclass(frozen=True)
class Video:
    fps: Fraction
    width: int
    height: int
    interlaced: bool


def local_path(url: object) -> Path | None:
    """Not urlsplit: some players leave # and ? in a file's name unescaped."""
    for start in ("file:///", "file://localhost/"):
        if isinstance(url, str) and url[: len(start)].lower() == start:
            name = unquote_to_bytes(url[len(start) :])
            return None if b"\0" in name else Path("/", os.fsdecode(name))
    return None


def read_video(path: Path) -> Video | None:
    from judderd.content.streams import read_video_stream  # most daemons never need it

    try:
        if not path.is_file() or _is_playlist(path):
            return None
        stream = read_video_stream(path, _TIME_LIMIT_S)
    except InvalidInput:  # music, mostly
        return None
    except (JudderError, OSError) as error:
        log.warning("MPRIS: %s", error)
        return None
    if stream.duration < _SHORTEST_S:
        return None
    fps = stream.rate * 4 / 5 if stream.soft_telecine else stream.rate
    return Video(fps, stream.width, stream.height, stream.interlaced)


def _is_playlist(path: Path) -> bool:
    """ffprobe is confined to files, but only as far as each of its demuxers honours that."""
    with path.open("rb") as file:
        return bool(_PLAYLIST.search(file.read(_SNIFFED_BYTES)))
