"""Small generated films."""

import os
import shutil
import zlib
from pathlib import Path

from tests.lab.needs import CACHE, program
from tests.lab.processes import run


def make_film(rate="24000/1001", seconds=60, name=None, options=(), audio=False):
    path = Path(os.environ["XDG_RUNTIME_DIR"], name or f"film-{rate.replace('/', '-')}.mkv")
    inputs = ["-f", "lavfi", "-i", f"testsrc=size=64x48:rate={rate}"]
    inputs += ["-f", "lavfi", "-i", "sine=sample_rate=48000", "-c:a", "ac3"] * audio
    command = program("ffmpeg"), "-v", "error", *inputs, "-t", seconds, "-c:v", "mpeg4", *options
    if not options:  # they may name other files
        return encode_once(command, path)
    run(*command, path)
    return path


def encode_once(command, path):
    """`command` reads no file and lacks the name of its result, which later tests get a copy of."""
    key = zlib.crc32(repr((command, Path(command[0]).stat().st_mtime)).encode())
    kept = CACHE / f"films/{key:x}{path.suffix}"
    if kept.exists():
        return Path(shutil.copyfile(kept, path))
    run(*command, path)
    kept.parent.mkdir(parents=True, exist_ok=True)
    Path(shutil.copyfile(path, kept.with_suffix(f".{os.getpid()}"))).replace(kept)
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


def film_disc(seconds):
    """The folder of an NTSC DVD, whose film is flagged for pulldown as on real discs."""
    folder = Path(os.environ["XDG_RUNTIME_DIR"])
    picture = "testsrc=s=352x480:r=24000/1001,format=yuv420p"
    steps = [
        f"ffmpeg -v error -f lavfi -i {picture} -frames:v 24 -f yuv4mpegpipe - |",
        "mpeg2enc -f 8 -a 2 -p -n n -c -G 12 -g 12 -o second.m2v",
        # The encoder is slow, so one second is repeated, without its end code.
        f"for _ in $(seq {seconds}); do head -c -4 second.m2v; done >v.m2v",
        f"ffmpeg -v error -f lavfi -i sine=r=48000:d={seconds} a.ac3",
        "mplex -f 8 -o film.mpg v.m2v a.ac3",
        "VIDEO_FORMAT=NTSC dvdauthor -o disc -t film.mpg && VIDEO_FORMAT=NTSC dvdauthor -o disc -T",
    ]
    assert all(map(program, ["mpeg2enc", "dvdauthor"]))
    run("sh", "-ec", "\n".join(steps), cwd=folder)
    return folder / "disc"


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
