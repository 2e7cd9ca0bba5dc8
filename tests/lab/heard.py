"""Films whose pitch tells their time, and which of their seconds a recording holds."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tests.lab.needs import program
from tests.lab.processes import run
from tests.lab.sound import RATE

_BASE_HZ, _HZ_PER_S = 500, 100
_BLOCK = 480
_BLOCK_S = _BLOCK / RATE
_PREAMBLE = np.array([0xF872, 0x4E1F], "<u2").view("<i2")  # of each packet in passthrough


def telling_sound(start=0):
    """FFmpeg's input for sound that tells the time from `start`, up to 150 s."""
    pitch = f"0.5*sin(2*PI*({_BASE_HZ + _HZ_PER_S * start}*t+{_HZ_PER_S / 2}*t*t))"
    return "-f", "lavfi", "-i", f"aevalsrc='{pitch}':s={RATE}:c=stereo"


def telling_film(name="telling.mkv", rate="24000/1001", seconds=30, start=0, options=()):
    """`options` come last, and may replace the codecs."""
    path = Path(os.environ["XDG_RUNTIME_DIR"], name)
    inputs = "-f", "lavfi", "-i", f"testsrc=size=64x48:rate={rate}", *telling_sound(start)
    codecs = "-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-g", 24
    codecs += "-c:a", "flac" if path.suffix == ".mkv" else "ac3"
    run(program("ffmpeg"), "-y", "-v", "error", *inputs, "-t", seconds, *codecs, *options, path)
    return path


@dataclass
class Heard:
    """For each 10 ms that held the film's sound: when that was, and which moment of the film."""

    times: np.ndarray
    moments: np.ndarray
    passthrough: bool = False

    @property
    def seconds(self):
        return len(self.moments) * _BLOCK_S

    @property
    def last(self):
        return float(self.moments.max(initial=0))

    def lost(self, since=0.0, longer_than=0.1):
        """The stretches of the film after `since` that were passed over, as start and end."""
        moments = np.sort(np.append(self.moments[self.moments > since], since))
        at = np.flatnonzero(np.diff(moments) > longer_than + _BLOCK_S)
        return [(round(float(moments[it]), 2), round(float(moments[it + 1]), 2)) for it in at]

    def holes(self, longer_than=0.1):
        """The silences after the first sound, as the film's moment and their length."""
        lengths = np.diff(self.times) - _BLOCK_S
        at = np.flatnonzero(lengths > longer_than)
        return [(round(float(self.moments[it]), 2), round(float(lengths[it]), 2)) for it in at]


def heard(recording):
    samples = recording.samples()
    packets = np.flatnonzero((samples == _PREAMBLE).all(axis=1))
    passthrough = len(packets) > 10
    wave = _decoded(samples, packets) if passthrough else samples[:, 0] / 32768
    blocks = wave[: len(wave) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    # Each sample of a pure tone is the mean of two others, divided by a cosine of its pitch.
    middle, around = blocks[:, 1:-1], (blocks[:, 2:] + blocks[:, :-2]) / 2
    power = (middle**2).sum(axis=1)
    cosine = (middle * around).sum(axis=1) / np.maximum(power, 1e-9)
    unexplained = ((around - cosine[:, None] * middle) ** 2).sum(axis=1)
    at = np.flatnonzero((power > 0.1 * _BLOCK) & (unexplained < 2e-6 * power))
    pitches = np.arccos(np.clip(cosine[at], -1, 1)) * RATE / (2 * np.pi)
    return Heard(at * _BLOCK_S, (pitches - _BASE_HZ) / _HZ_PER_S, passthrough)


def _decoded(samples, packets):
    """What a receiver makes of AC-3 passthrough, with each packet at its place in time."""
    length, words = 1536, samples.reshape(-1).view("<u2")
    packets = packets[packets + length <= len(samples)]
    frames = [words[2 * it + 4 :][: words[2 * it + 3] // 16] for it in packets]
    command = [program("ffmpeg"), "-v", "quiet", "-f", "ac3", "-i", "-", "-f", "f32le", "-"]
    stream = np.concatenate(frames).byteswap().tobytes()
    sound = np.frombuffer(subprocess.run(command, input=stream, capture_output=True).stdout, "<f4")
    wave = np.zeros(len(samples))
    for at, part in zip(packets, sound[::2].reshape(-1, length), strict=False):
        wave[at : at + length] = part
    return wave
