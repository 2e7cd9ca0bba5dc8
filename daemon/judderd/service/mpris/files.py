"""From the URL that a player shows to the video in it. Reading may block for long."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from judderd.rate.reading import read_rate
from judderd.rate.sample import Sample
from judderd.service.playbacks.file_reader import read_sample
from judderd.system.paths import local_path

__all__ = ["Video", "local_path", "read_video"]

_SHORTEST_MS = 1000  # to ffprobe a photo is one frame at 25 fps


@dataclass(frozen=True)
class Video:
    fps: Fraction
    width: int
    height: int
    interlaced: bool
    sample: Sample | None = None


def read_video(path: Path) -> Video | None:
    sample = read_sample(path)
    if not sample or sample.duration_ms < _SHORTEST_MS:
        return None
    fps = read_rate(sample.header, sample.stamps_ns).fps
    return Video(fps, sample.width, sample.height, sample.interlaced, sample) if fps else None
