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


def film_with_sound(signal, rate="24000/1001", seconds=30, name="sound.mkv", hz=48000):
    """`signal` is an FFmpeg expression of the time `t`, and is stored with no loss."""
    sound = ["-f", "lavfi", "-i", f"aevalsrc='{signal}':s={hz}", "-c:a", "pcm_f32le"]
    path = Path(os.environ["XDG_RUNTIME_DIR"], name)
    picture = ["-f", "lavfi", "-i", f"testsrc=size=32x24:rate={rate}"]
    run(program("ffmpeg"), "-v", "error", *picture, *sound, "-t", seconds, "-c:v", "mpeg4", path)
    return path


def misstate_frame_length(film, fps):
    """Rewrites a Matroska header's DefaultDuration, and leaves the time stamps."""
    data = film.read_bytes()
    at = data.index(b"\x23\xe3\x83") + 4
    size = data[at - 1] & 15
    film.write_bytes(data[:at] + round(10**9 / fps).to_bytes(size, "big") + data[at + size :])
    return film


def phone_clip():
    """30 fps, with one frame in 200 missing."""
    options = ["-vf", "select='mod(n+1,200)'", "-fps_mode", "passthrough"]
    return make_film("30", name="phone.mp4", options=options)


def joined(*parts):
    """One Matroska file of passages, each (rate, seconds)."""
    path = Path(os.environ["XDG_RUNTIME_DIR"], "joined.mkv")
    graph = "".join(f"testsrc=s=64x48:r={it[0]}:d={it[1]}[{n}];" for n, it in enumerate(parts))
    graph = graph.replace("[", "[part") + "".join(f"[part{n}]" for n in range(len(parts)))
    stamps = "-fps_mode", "passthrough", "-enc_time_base", "1/1000", "-c:v", "mpeg4"
    encode = program("ffmpeg"), "-y", "-filter_complex", f"{graph}concat={len(parts)}", *stamps
    header = "-r", parts[0][0]
    if run(*encode, *header, path, check=False).returncode:  # FFmpeg 7 states it only in a copy
        run(*encode, path.with_name("draft.mkv"))
        run(program("ffmpeg"), "-y", "-i", path.with_name("draft.mkv"), "-c", "copy", *header, path)
    return path
