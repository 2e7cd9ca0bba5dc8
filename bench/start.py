"""What reading a local file's frame rate adds to its start in mpv."""

import contextlib
import statistics
import time

from bench.timing import table, verdict
from tests.lab import footage
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.mpv import PAUSED_ONCE_PLANNED, mpv
from tests.lab.processes import private_home, wait_for
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

ROUNDS, TARGET_S = 9, 0.3
X264 = "-c:v", "libx264", "-preset", "veryfast"
X265 = "-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=none"
# Each is a second of real footage, repeated to two minutes.
FILES = {
    "DVD: MPEG-2, 6 Mbit/s": ("dvd.vob", "720x480", "-c:v", "mpeg2video", "-b:v", "6M"),
    "1080p H.264, 10 Mbit/s, MP4": ("hd.mp4", "1920x1080", *X264, "-b:v", "10M"),
    "1080p H.264, 30 Mbit/s, MPEG-TS": ("disc.ts", "1920x1080", *X264, "-b:v", "30M"),
    "4K HEVC, 50 Mbit/s, Matroska": ("uhd.mkv", "3840x2160", *X265, "-b:v", "50M"),
}


def make(folder, name, size, *codec):
    second = folder / "second.mp4"
    source = "-r", "30000/1001", "-i", footage.source("bigbuckbunny"), "-frames:v", 30, "-an"
    footage.ffmpeg(*source, "-s", size, *codec, second)
    footage.ffmpeg("-stream_loop", 119, "-i", second, "-c", "copy", folder / name)
    return folder / name


def seconds_to_start(film, script):
    begin = time.perf_counter()
    with mpv(film, *PAUSED_ONCE_PLANNED, "--geometry=320x180", script=script) as player:
        wait_for(lambda: player["seeking"] is False)
        return time.perf_counter() - begin


def row(name, film):
    pairs = [(seconds_to_start(film, True), seconds_to_start(film, False)) for _ in range(ROUNDS)]
    ours, alone = map(statistics.median, zip(*pairs, strict=True))
    times = (f"{it:.2f} s" for it in (ours, alone, ours - alone))
    return name, *times, f"{ours / alone:.1f}", verdict(ours - alone <= TARGET_S)


def main():
    with contextlib.ExitStack() as stack:
        home = stack.enter_context(private_home())
        stack.enter_context(dummy_xorg(TV))
        stack.enter_context(private_bus())
        Daemon(stack).start()
        rows = [row(name, make(home, *recipe)) for name, recipe in FILES.items()]
    print("## The start of a film\n")
    heading = ["file", "with judderd", "mpv alone", "added", "ratio", f"target: {TARGET_S} s"]
    table("From starting mpv to its first picture", heading, rows)
    print(f"\nMedians of {ROUNDS} alternating runs on Xorg's dummy driver, with `settle: 0`.")


if __name__ == "__main__":
    main()
