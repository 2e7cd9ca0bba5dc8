"""The probe's accuracy and speed, and retime's quality, beside FFmpeg's own filters.

With --thorough, every held-out clip is stored with every held-out encoder: about 15 minutes.
"""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np

from bench.timing import table, verdict
from judderd.media.streams import read_video_stream
from judderd.probe.file import SAMPLES, probe, sample_starts
from judderd.retime.file import retime
from tests.lab.footage import X264, decode, encode, ffmpeg, identify, pictures, repeat
from tests.lab.processes import BIN
from tests.lab.videos.cases import FILM, REPEATED, UNTOUCHED

CASES = REPEATED | UNTOUCHED
CRFS = (18, 22, 26, 30)
TUNED = ("bikes", "bigbuckbunny", "carphone_pristine", "box", "cockatoo", "cup")
# No threshold of the cadence may be changed on the evidence of these clips, or they are held out no
# longer. The noise that a single repeat may have was set with vtest in view.
HELD_OUT = ("Megamind", "vtest")
STARTS = (0, 110)
# The wrong rates and the unsure answers of the last release. Neither may grow.
GUARD = {"held out": (0, 10), "tuned on": (1, 9)}
HELD_OUT_CODECS = (
    ("-c:v", "libx264", "-preset", "medium"),
    ("-c:v", "libx265", "-preset", "superfast", "-x265-params", "log-level=error:pools=none"),
    ("-c:v", "libvpx-vp9", "-b:v", 0, "-cpu-used", 5),
)


def trials(held_out, thorough):
    """Clips, encoders and CRFs take turns, so that each meets each kind of case."""
    for turn, case in enumerate(CASES):
        if not held_out:
            for step in range(2):
                yield case, TUNED[(turn + 3 * step) % 6], 0, 320, X264, CRFS[(turn // 2 + step) % 4]
            continue
        for place, (name, start) in enumerate(itertools.product(HELD_OUT, STARTS)):
            steps = 3 if thorough else 0 if place == turn % 4 else 1
            for step in range(steps):
                codec = HELD_OUT_CODECS[(turn + place + step) % 3]
                yield case, name, start, 384, codec, CRFS[(turn // 4 + place + step) % 4]


def probed(trial):
    label, name, start, width, codec, crf = trial
    case = CASES[label]
    with tempfile.TemporaryDirectory() as folder:
        footage = pictures(name, width)[start:][: 80 if case.true < 15 else 160]
        return probe(case.write(Path(folder, "clip.mkv"), footage, crf, codec)).verdict


def miss(trial, found):
    """None if the probe found the true rate, else a row that says what it found."""
    label, name, _, _, codec, crf = trial
    case = CASES[label]
    if found.rate == case.true:
        return None
    outcome = "kept the container's rate" if found.rate == case.stored else "wrong rate"
    return label, name, f"{codec[1]}, CRF {crf}", f"{found.kind}, {float(found.rate):.3f}", outcome


def accuracy(thorough):
    rows, misses = [], []
    for title, names in (("held out", HELD_OUT), ("tuned on", TUNED)):
        planned = list(trials(names is HELD_OUT, thorough))
        for name, width in {(trial[1], trial[3]) for trial in planned}:
            pictures(name, width)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            answers = list(pool.map(probed, planned))
        missed = list(filter(None, map(miss, planned, answers)))
        right = len(planned) - len(missed)
        videos = sum(trial[0] in UNTOUCHED for trial in planned)
        mistaken = sum(row[0] in UNTOUCHED for row in missed)
        unsure = sum(not found.confident for found in answers)
        most_missed, most_unsure = GUARD[title]
        kept = len(missed) <= most_missed and unsure <= most_unsure
        rows.append(
            (
                f"{title}: {', '.join(names)}",
                f"{right} of {len(planned)} ({right / len(planned):.1%})",
                f"{mistaken} of {videos}",
                unsure,
                "≥ 98 %, and 0",
                verdict(right >= 0.98 * len(planned) and not mistaken),
                "" if thorough else verdict(kept),
            )
        )
        misses += missed
    heading = ["footage", "right rate", "video taken for film", "not sure", "target", "result"]
    heading.append("no worse than released")
    table(f"Probe: {len(CASES)} ways to store a clip, at CRF 18 to 30", heading, rows)
    print(
        "\nThe thresholds were tuned at 320 pixels wide with x264's fast presets. The held-out"
        "\nclips are 384 wide and use x264 medium, x265 and VP9. The ways to store are the same."
    )
    if misses:
        table("Each miss", ["case", "clip", "encoder", "found", "outcome"], misses)


def kept_rows(folder):
    film, out = pictures("bikes", 640), folder / "kept.mkv"

    def kept():
        seen = identify(decode(out, 320, 136), pictures())
        return len(seen), len(set(seen))

    for preset in ("medium", "veryfast"):
        codec = ("-c:v", "libx264", "-preset", preset)
        clip = encode(folder / "32.mkv", repeat(film, (3, 2)), crf=28, codec=codec)
        ffmpeg("-i", clip, "-vf", "mpdecimate", "-fps_mode", "vfr", *X264, out)
        peer = kept()
        retime(clip, out, force=True)
        ours = kept()
        cells = (f"{frames} ({distinct})" for frames, distinct in (ours, peer))
        yield preset, *cells, len(film), verdict(ours == (len(film), len(film)))


def processor_time():
    """Of this process and the children that have ended. Other load hardly changes it."""
    return sum(os.times()[:4])


def peak_mib(pid):
    """getrusage would count this process's own memory, which a child has until it execs."""
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def timed(*command):
    """Processor seconds, and the peak MiB of the process itself and of its largest FFmpeg."""
    start = sum(os.times()[2:4])
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    own = largest = 0
    while process.poll() is None:
        with contextlib.suppress(OSError, IndexError):
            own = peak_mib(process.pid)
            for pid in Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split():
                if Path(f"/proc/{pid}/comm").read_text() == "ffmpeg\n":
                    largest = max(largest, peak_mib(pid))
        time.sleep(0.03)
    assert process.returncode == 0
    return sum(os.times()[2:4]) - start, own, largest


def decoding_of_samples(path, frames):
    stream = read_video_stream(path)
    seeks = [("-ss", float(start / stream.grid), "-i", path) for start in sample_starts(stream)]
    output = ("-frames:v", frames, "-f", "null", "-")
    return sum(timed("ffmpeg", "-nostdin", "-v", "error", *seek, *output)[0] for seek in seeks)


def speed_rows(folder):
    frames = repeat(pictures("bigbuckbunny", 640)[:120], (3, 2))
    part = encode(folder / "part.mkv", frames, crf=28, options=("-s", "1920x1080"))
    for title, loops in (("2 minutes", 24), ("2 hours", 1439)):
        ffmpeg("-stream_loop", loops - 1, "-i", part, "-c", "copy", long := folder / "long.mkv")
        found = probe(long)
        assert (found.verdict.rate, found.verdict.confident) == (FILM, True)
        frames = found.frames // SAMPLES
        # In turn and several times, since single runs differ by a fifth.
        runs = [
            (*timed(BIN / "judderctl", "probe", long)[:2], decoding_of_samples(long, frames))
            for _ in range(5)
        ]
        ours, peak, peer = map(float, np.median(runs, axis=0))
        yield title, peak, ours, peer, ours / peer, verdict(ours <= 1.5 * peer), verdict(ours < 5)


def with_sound(out, video, times):
    tone = "-f", "lavfi", "-i", "sine", "-shortest"
    ffmpeg("-stream_loop", times - 1, "-i", video, *tone, "-c:v", "copy", "-c:a", "mp2", out)
    return out


def stage_times(clip, out):
    """Processor seconds of the conversion, and of the check that follows it."""
    starts = {"": processor_time()}
    retime(clip, out, force=True, progress=lambda it, _: starts.setdefault(it, processor_time()))
    return starts["checking"] - starts[""], processor_time() - starts["checking"]


def checking_rows(folder):
    for name, way, size, count in (
        ("bigbuckbunny", "3:2 in 59.94", "1920x1080", 48),
        ("bikes", "video at 25", "1280x544", 100),
        ("bikes", "3:2 in 59.94", "640x272", 240),
    ):
        case = CASES[way]
        frames = case.make(pictures(name, 640)[:count])
        part = encode(folder / "part.mp4", frames, case.stored, options=("-s", size))
        work, check = stage_times(with_sound(folder / "in.mkv", part, 1), folder / "out.mkv")
        title = f"{name}, {way}, {size}"
        yield title, work, check, f"{check / work:.0%}", "≤ 25 %", verdict(check <= work / 4)


def memory_rows(folder):
    part = encode(folder / "part.mp4", repeat(pictures("bikes", 160)[:240], (3, 2)))
    peaks = []
    for times in (3, 30):
        clip, out = with_sound(folder / "in.mkv", part, times), folder / "out.mkv"
        peaks.append(timed(BIN / "judderctl", "retime", "--quiet", "--force", clip, out)[1:])
    for title, short, long in zip(("judderctl", "the largest FFmpeg"), *peaks, strict=True):
        yield title, short, long, long / short, "≤ 1.2", verdict(long <= 1.2 * short)


def withheld_psnr(path, truth, shifts=(0,)):
    """The mean over the odd frames, at the shift in time that suits the method best."""
    _, rows, width = truth.shape
    made, odd = decode(path, width, rows * 2 // 3), np.arange(3, len(truth) - 6, 2)
    errors = (made[odd + shift].astype(float) - truth[odd] for shift in shifts)
    return max((10 * np.log10(255**2 / (e**2).mean(axis=(1, 2)))).mean() for e in errors)


def psnr_rows(folder):
    out = folder / "made.mkv"
    for name, cadence, stored in (
        ("bikes", (3, 2), 60),
        ("bigbuckbunny", (2, 2), 48),
        ("vtest", (3, 2), 60),
        ("Megamind", (2, 1, 1, 1), 30),
    ):
        truth = pictures(name)[10:110]
        clip = encode(folder / "raw.mkv", repeat(truth[::2], cadence), stored, 18)
        retime(clip, out, Fraction(48), crf=0, force=True)
        ours, peers = withheld_psnr(out, truth), []
        for graph in ("fps=48", "minterpolate=fps=48"):
            ffmpeg("-i", clip, "-vf", graph, *X264, "-crf", 0, out)
            peers.append(withheld_psnr(out, truth, (-1, 0, 1)))
        title = f"{name}, {':'.join(map(str, cadence))} in {stored}"
        yield title, ours, *peers, "above both", verdict(ours > max(peers))


def main():
    print("## Video\n\nReal footage, repeated and compressed, through `probe` and `retime`.")
    accuracy("--thorough" in sys.argv)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        heading = ["x264 preset", "retime", "mpdecimate", "target", "result"]
        table(
            "Frames kept (distinct pictures) of bikes as 3:2 at CRF 28", heading, kept_rows(folder)
        )
        table(
            "Probing 1080p at 59.94 fps, in processor seconds",
            [
                "length",
                "judderctl's MiB",
                "probe s",
                "decoding the samples s",
                "ratio",
                "target: ratio ≤ 1.5",
                "target: under 5 s",
            ],
            speed_rows(folder),
        )
        table(
            "Checking the output, in processor seconds",
            ["input", "converting", "checking", "added", "target", "result"],
            checking_rows(folder),
        )
        table(
            "Peak MiB of retime, on 3:2 in 59.94 at 160 pixels wide, with sound",
            ["process", "30 s", "5 minutes", "ratio", "target", "result"],
            memory_rows(folder),
        )
        table(
            "PSNR in dB on withheld frames: every second picture is stored, and 48 fps is made",
            ["input", "retime", "frame repetition", "minterpolate", "target", "result"],
            psnr_rows(folder),
        )


if __name__ == "__main__":
    main()
