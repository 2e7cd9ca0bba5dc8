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


def misstate_frame_length(film, fps):
    """Rewrites a Matroska header's DefaultDuration, and leaves the time stamps."""
    data = film.read_bytes()
    at = data.index(b"\x23\xe3\x83\x84") + 4
    film.write_bytes(data[:at] + round(10**9 / fps).to_bytes(4, "big") + data[at + 4 :])
    return film
