"""Videos of numbered pictures with a beep, stored in a random way, and reading both back."""

import json
import random
import re
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from tests.lab.footage import decode, ffmpeg, repeat, weave, with_ticker
from tests.lab.processes import run
from tests.lab.videos.cases import FILM, NTSC_30, NTSC_60

BITS = 10
SIZES = (160, 96), (200, 120), (320, 180), (360, 240)
X264 = "-c:v", "libx264", "-preset", "veryfast", "-crf"
ENCODINGS = (  # the ending, the video's options and the sound's codec
    (".mkv", (*X264, 18), "flac"),
    (".mkv", (*X264, 24, "-pix_fmt", "yuv422p10le"), "ac3"),
    (".mp4", (*X264, 21), "aac"),
    (".mov", ("-c:v", "mpeg4", "-q:v", 3), "pcm_s16le"),
    (".ts", (*X264, 20), "aac"),
    (".mkv", ("-c:v", "mpeg2video", "-q:v", 3, "-bf", 2), "mp2"),
    (".webm", ("-c:v", "libvpx", "-cpu-used", "4", "-b:v", "3M"), "libopus"),
    (".mp4", ("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=none"), "aac"),
)


def draw(count, width, height):
    """A pan over soft stripes, under a row of bars that spell each picture's number."""
    x, y = np.arange(width) / width, np.arange(height)[:, None] / height
    frames = np.full((count, height * 3 // 2, width), 128, np.uint8)
    bits = np.arange(width) * BITS // width
    for number, frame in enumerate(frames):
        frame[:height] = 126 + 70 * np.sin(20 * x + 0.25 * number) * np.cos(7 * y)
        frame[: height // 12] = np.where((number ^ number >> 1) >> bits & 1, 190, 60)
    return frames


def numbers(frames):
    """What each frame's two fields spell, shaped (frame, field)."""
    width = frames.shape[2]
    columns = (2 * np.arange(BITS) + 1) * width // (2 * BITS)
    gray = (frames[:, 2:4, columns] > 125) @ (1 << np.arange(BITS))
    return np.bitwise_xor.reduce([gray >> shift for shift in range(BITS)])


@dataclass
class Stored:
    shown: np.ndarray  # the number of the picture in each frame, or in each field if `woven`
    rate: Fraction | int
    true: Fraction | int | None  # None: there is no one rate
    woven: bool = False
    holds: bool = False  # an even rate shows some pictures twice
    ticker: bool = False
    stamps: list[str] = field(default_factory=list)  # filters that disturb them


def _converted(count, true, rate, phase=0):
    return (np.arange(count) * float(true / Fraction(rate)) + phase).astype(int)


def video(chance):
    rate = chance.choice([FILM, 24, 25, NTSC_30, 50, 60])
    return Stored(np.arange(90), rate, rate)


def repeated(chance):
    true, rate = chance.choice(
        [(25, 50), (FILM, NTSC_60), (24, 30), (25, 30), (25, 60), (15, 30), (30, 60), (50, 60)]
    )
    return Stored(_converted(chance.randint(120, 160), true, rate, chance.random()), rate, true)


def drifting(chance):
    true, rate = chance.choice([(FILM, 25), (24, 25), (FILM, 50), (25, NTSC_30), (FILM, 30)])
    return Stored(_converted(400, true, rate, chance.random()), rate, true)


def telecined(chance):
    """Cut anywhere, so that a picture at either end may have only one field."""
    fields = repeat(np.arange(80), (3, 2))[chance.randrange(10) : -chance.randint(1, 10)]
    return Stored(fields, NTSC_30, FILM, woven=True)


def telecined_then_edited(chance):
    fields, cut = repeat(np.arange(110), (3, 2)), 2 * chance.randint(40, 70)
    fields = np.delete(fields, np.s_[cut : cut + 2 * chance.randint(1, 4)])
    return Stored(fields, NTSC_30, FILM, woven=True, holds=True)


def mixed_telecine(chance):
    woven = 4 * chance.randint(3, 20)
    parts = repeat(np.arange(woven), (2, 3)), repeat(np.arange(woven, 120), (2, 2, 4, 2))
    if chance.random() < 0.5:
        parts = (119 - part[::-1] for part in parts[::-1])
    return Stored(np.concatenate(list(parts)), NTSC_30, FILM, woven=True)


def on_ones_and_twos(chance):
    runs = [[1] * 2 * chance.randint(6, 25), [2] * chance.randint(30, 50)]
    chance.shuffle(runs)
    drawings = repeat(np.arange(sum(map(len, runs))), runs[0] + runs[1])
    rate = chance.choice([FILM, NTSC_30, NTSC_60])
    shown = drawings if rate == FILM else repeat(drawings, (2, 3))
    return Stored(shown, rate, FILM, woven=rate == NTSC_30, holds=True)


def film_with_video_inside(chance):
    runs = [3, 2] * chance.randint(20, 40) + [1] * chance.randint(4, 40) + [2, 3] * 20
    return Stored(repeat(np.arange(len(runs)), runs), NTSC_60, None)


def repeated_at_random(chance):
    return Stored(repeat(np.arange(70), [chance.randint(1, 4) for _ in range(70)]), 60, None)


def under_a_ticker(chance):
    stored = repeated(chance)
    stored.ticker = True
    return stored


def with_wandering_stamps(chance):
    rate = chance.choice([24, 25, 30, 60])
    missed = "+".join(f"eq(n,{n})" for n in chance.sample(range(1, 149), chance.randint(1, 9)))
    wander = f"setpts='PTS+{chance.uniform(0.05, 0.3) / rate}*sin(N*N)/TB'"
    return Stored(np.arange(150), rate, rate, stamps=[f"select='not({missed})'", wander])


def with_a_faster_passage(chance):
    start = chance.randint(20, 100)
    faster = (
        f"setpts='PTS-clip(N-{start},0,{chance.randint(10, 40)})*{chance.uniform(0.2, 0.6)}/25/TB'"
    )
    return Stored(np.arange(150), 25, None, stamps=[faster])


WAYS = (
    video,
    repeated,
    drifting,
    telecined,
    telecined_then_edited,
    mixed_telecine,
    on_ones_and_twos,
    film_with_video_inside,
    repeated_at_random,
    under_a_ticker,
    with_wandering_stamps,
    with_a_faster_passage,
)


def write(folder, seed):
    """The file, its size and how it is stored. Seeds take the ways in turn."""
    chance = random.Random(seed)
    stored, (width, height) = WAYS[seed % len(WAYS)](chance), chance.choice(SIZES)
    # MPEG-2 knows only its own few rates.
    fitting = [it for it in ENCODINGS if not (stored.stamps and "mpeg2video" in it[1])]
    ending, options, sound = chance.choice(fitting)
    frames = draw(stored.shown.max() + 1, width, height)[stored.shown]
    filters = []
    if stored.ticker:
        frames = with_ticker(frames)
    if stored.woven:
        top_first = chance.random() < 0.7
        frames = weave(frames, top_first)
        if chance.random() < 0.7 and options[1] in ("libx264", "mpeg2video"):
            filters.append(f"setfield={'tff' if top_first else 'bff'}")
            options += ("-flags", "+ildct+ilme")
    if stored.stamps:
        filters += ["settb=1/6000", *stored.stamps]
        options += ("-enc_time_base:v", "1/6000")
    late = chance.choice([(0, 0), (0, 0.4), (chance.randint(1, 30) / stored.rate, 0)])
    ffmpeg(
        *("-itsoffset", float(late[0]), "-f", "rawvideo", "-s", f"{width}x{height}"),
        *("-framerate", stored.rate, "-i", "-", "-itsoffset", late[1], "-f", "lavfi"),
        *(
            "-i",
            "aevalsrc='sin(3000*t)*gte(t,1)/2':d=2:s=48000",
            "-vf",
            ",".join(filters) or "null",
        ),
        *("-fps_mode", "passthrough", *options, "-threads", 1, "-c:a", sound),
        path := folder / f"in{ending}",
        data=frames.tobytes(),
    )
    return path, (width, height), stored


def beep(path):
    """When the silence ends, on the file's own clock."""
    listen = "-map", "0:a:0", "-af", "silencedetect=n=0.1:d=0.2", "-f", "null", "-"
    log = run("ffmpeg", "-nostdin", "-copyts", "-i", path, *listen).stderr
    return float(re.search(r"silence_end: ([\d.]+)", log)[1])


def frame_times(path):
    entries = "-select_streams", "V:0", "-show_entries", "frame=best_effort_timestamp_time"
    frames = json.loads(run("ffprobe", "-v", "error", "-of", "json", *entries, path).stdout)[
        "frames"
    ]
    return np.array([float(it.get("best_effort_timestamp_time", "nan")) for it in frames])


def read(path, size):
    """The numbers in each frame's fields, and its time from the beep."""
    return numbers(decode(path, *size)), frame_times(path) - beep(path)
