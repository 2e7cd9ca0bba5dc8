"""Small generated films."""

import os
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import run


def make_film(rate="24000/1001", seconds=60, name=None, options=(), audio=False):
    path = Path(os.environ["XDG_RUNTIME_DIR"], name or f"film-{rate.replace('/', '-')}.mkv")
    inputs = ["-f", "lavfi", "-i", f"testsrc=size=64x48:rate={rate}"]
    inputs += ["-f", "lavfi", "-i", "sine=sample_rate=48000", "-c:a", "ac3"] * audio
    run(program("ffmpeg"), "-v", "error", *inputs, "-t", seconds, "-c:v", "mpeg4", *options, path)
    return path
