"""However numbered pictures are stored, each comes back once and in time with the sound.

JUDDERD_SEEDS=100:400 tries other seeds.
"""

import os

import numpy as np
import pytest

from judderd.probe.file import probe
from judderd.retime.file import retime
from judderd.retime.losses import WouldLose
from tests.lab.footage import decode, ffmpeg
from tests.lab.videos import numbered

SEEDS = range(*map(int, os.environ.get("JUDDERD_SEEDS", "0:12").split(":")))


def name(seed):
    return f"{seed}-{numbered.WAYS[seed % len(numbered.WAYS)].__name__}"


@pytest.mark.parametrize("seed", SEEDS, ids=name)
def test_every_picture_comes_back_or_retime_refuses(tmp_path, seed):
    clip, size, stored = numbered.write(tmp_path, seed)
    out = tmp_path / f"out{('.mkv', '.mp4', '.mov')[(seed + seed // len(numbered.WAYS)) % 3]}"
    before, due = numbered.read(clip, size)
    pictures, first, fields = np.unique(before, return_index=True, return_counts=True)

    found = probe(clip)
    if found.verdict.confident and stored.true:
        assert found.verdict.rate == stored.true
    if found.mpv_filter:
        live = tmp_path / "live.nut"
        filters = "-vf", found.mpv_filter, "-fps_mode", "passthrough"
        ffmpeg("-i", clip, "-an", *filters, "-c:v", "rawvideo", live)
        whole = pictures[fields > 1]  # the filter cannot show a field that an edit left alone
        assert set(numbered.numbers(decode(live, *size))[:, 0]) >= set(whole[4:-4])

    if stored.ticker:
        assert not found.mpv_filter
        with pytest.raises(WouldLose, match=r"ticker.*--accept-lost-pictures"):
            retime(clip, out)
        assert not out.exists()
    done = retime(clip, out, accept=["pictures"] * stored.ticker)
    after, times = numbered.read(out, size)
    assert after[:, 0].tolist() == after[:, 1].tolist()  # uncombed
    starts = np.flatnonzero(np.diff(after[:, 0], prepend=-1))
    assert after[starts, 0].tolist() == pictures.tolist()
    if stored.true:
        assert float(done.rate) == pytest.approx(float(stored.true), rel=0.0011)
        assert stored.holds or len(after) == len(pictures)
    frame = 1 / float(done.rate or stored.rate)
    late = (times[starts] - due[first // 2])[~np.isnan(due[first // 2])]
    assert np.abs(late).max() < frame + 0.025
    assert abs(late[0]) < 0.025
