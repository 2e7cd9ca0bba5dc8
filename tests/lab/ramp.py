"""Films whose sound is their own clock, so that a recording shows which moments were heard."""

import numpy as np

from tests.lab.films import film_with_sound

_FULL_SCALE_S, _BLOCK = 400, 96


def ramp_film(rate="24000/1001", seconds=30, start=10, name="ramp.mkv"):
    """Its sound rises steadily from `start`, as counted in seconds."""
    return film_with_sound(f"(t+{start})/{_FULL_SCALE_S}", rate, seconds, name)


def heard(samples):
    """The moments, in order of their number, 2 ms apart. Silence and its edges are left out."""
    blocks = samples[: len(samples) // _BLOCK * _BLOCK].reshape(-1, _BLOCK) * _FULL_SCALE_S
    steady = (np.ptp(blocks, axis=1) < 0.01) & (blocks.min(axis=1) > 1)
    return np.sort(blocks[steady].mean(axis=1))


def gaps(moments, longer_than=0.03):
    """Each as its start and its end."""
    at = np.flatnonzero(np.diff(moments) > longer_than)
    return [(round(float(moments[it]), 3), round(float(moments[it + 1]), 3)) for it in at]
