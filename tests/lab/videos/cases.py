"""Ways to store footage, each with the rate that the probe should find."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tests.lab.footage import X264, encode, faded, ffmpeg, panned, repeat, weave, with_ticker

FILM, NTSC_30, NTSC_60 = (Fraction(whole * 1000, 1001) for whole in (24, 30, 60))
INTERLACED = ("-vf", "setfield=tff", "-flags", "+ildct+ilme")


@dataclass(frozen=True)
class Case:
    make: Callable  # distinct pictures to stored frames
    stored: Fraction | int
    true: Fraction | int
    cadence: tuple[int, ...] = (1,)
    options: tuple[str, ...] = ()

    def write(self, path, pictures, crf=23, codec=X264):
        return encode(path, self.make(pictures), self.stored, crf, self.options, codec)


def _repeated(cadence, stored):
    true = stored * Fraction(len(cadence), sum(cadence))
    return Case(lambda pictures: repeat(pictures, cadence), stored, true, cadence)


def _untouched(make, stored):
    return Case(make, stored, stored)


def _with_stills(pictures):
    return repeat(pictures, [1] * 30 + [40])


def _quickly_cut(pictures):
    """A cut in every fifth frame: a rhythm, but no repeats."""
    shots = np.arange(len(pictures) // 20 * 20).reshape(4, -1, 5)
    return pictures[shots.swapaxes(0, 1).ravel()]


def _twos_then_ones(pictures):
    return repeat(pictures, [2] * 30 + [1] * 20)


REPEATED = {
    "2:2 in 50": _repeated((2, 2), 50),
    "3:2 in 59.94": _repeated((3, 2), NTSC_60),
    "2:3:3:2": _repeated((2, 3, 3, 2), NTSC_60),
    "2:2:2:4": _repeated((2, 2, 2, 4), NTSC_60),
    "3:2:3:2:2": _repeated((3, 2, 3, 2, 2), 60),
    "5:5": _repeated((5, 5), 60),
    "6:4": _repeated((6, 4), 60),
    "8:7": _repeated((8, 7), 60),
    "one repeat in five": _repeated((2, 1, 1, 1), NTSC_30),
    "one repeat in six": _repeated((2, 1, 1, 1, 1), 30),
    "an unlisted cadence": _repeated((3, 2, 3, 2, 2, 2, 3, 2, 1), 60),
    "3:2 under a ticker": Case(lambda p: with_ticker(repeat(p, (3, 2))), NTSC_60, FILM, (3, 2)),
    "3:2 with fades": Case(lambda p: repeat(faded(p), (3, 2)), NTSC_60, FILM, (3, 2)),
    "hard telecine": Case(lambda p: weave(repeat(p, (3, 2))), NTSC_30, FILM, (3, 2), INTERLACED),
}
UNTOUCHED = {
    "video at 59.94": _untouched(np.asarray, NTSC_60),
    "video at 25": _untouched(np.asarray, 25),
    "interlaced video": Case(weave, NTSC_30, NTSC_30, options=INTERLACED),
    "video under a ticker": _untouched(with_ticker, 50),
    "video with stills": _untouched(_with_stills, NTSC_30),
    "a fading still": _untouched(lambda p: faded(p[[len(p) // 2] * 150], 70), NTSC_60),
    "a slide show": _untouched(lambda p: repeat(p[::12], (30,)), 30),
    "a slow pan": _untouched(lambda p: panned(p[len(p) // 2], 0.3, 200), NTSC_60),
    "quick cuts": _untouched(_quickly_cut, 50),
    "animation on twos": _untouched(lambda p: repeat(p, (2,)), 24),
    "on twos and ones": _untouched(_twos_then_ones, NTSC_30),
}


def soft_telecine(path, pictures):
    """A DVD's way: MPEG-2 holds each picture once, and flags tell the player to repeat fields."""
    stream = path.with_suffix(".m2v")
    encode(stream, pictures, FILM, codec=("-c:v", "mpeg2video", "-q:v", 3))
    data = bytearray(stream.read_bytes())
    flags = itertools.cycle([0x82, 0x00, 0x02, 0x80])  # top_field_first, repeat_first_field
    for header in re.finditer(rb"\x00\x00\x01[\xb3\xb5]", bytes(data)):
        at = header.end()
        if data[at - 1] == 0xB3:
            data[at + 3] = data[at + 3] & 0xF0 | 4  # frame_rate_code
        elif data[at] >> 4 == 1:
            data[at + 1] &= ~0x08  # progressive_sequence
        elif data[at] >> 4 == 8:
            data[at + 3] = data[at + 3] & ~0x82 | next(flags)
    stream.write_bytes(data)
    ffmpeg("-fflags", "+genpts", "-i", stream, "-c", "copy", path)
    return path
