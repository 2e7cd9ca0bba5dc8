"""The choice between rates, on made-up changes between frames."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from judderd.cadence import changes
from judderd.probe.analysis import examine, judge
from tests.lab.videos.cases import FILM, NTSC_30


def verdict_on(new, grid, start=0):
    """`new` says which frames move briskly. The others repeat exactly."""
    rows = np.zeros(len(new), changes.ROW)
    rows["frame"] = np.arange(len(new))
    rows["time"] = rows["frame"] / float(grid)
    rows["motion"], rows["peak"] = 8 * new[:, None], 200 * new[:, None]
    regions = rows["motion"][..., None, None] * np.ones((changes.ROWS, changes.COLUMNS), "f4")
    scan = SimpleNamespace(rows=rows, start=start, grid=Fraction(grid), by_field=False)
    stream = SimpleNamespace(rate=scan.grid, interlaced=False, doubt="")
    return judge(stream, [examine(stream, scan, [regions])])


def converted(true, grid, frames):
    return np.diff((np.arange(frames + 1) * float(true / Fraction(grid)) + 0.3).astype(int)) > 0


@pytest.mark.parametrize(
    ("true", "grid", "frames"),
    [(FILM, 25, 300), (24, 25, 300), (FILM, 50, 300), (25, NTSC_30, 900), (NTSC_30, 30, 6000)],
)
def test_a_usual_rate_is_found_whatever_its_period(true, grid, frames):
    verdict = verdict_on(converted(true, grid, frames), grid)
    assert (verdict.kind, verdict.rate, verdict.confident) == ("film", true, True)


def test_an_edit_does_not_make_a_film_its_twin():
    new = np.delete(converted(FILM, NTSC_30, 400), [201, 202])
    assert verdict_on(new, NTSC_30).rate == FILM


@pytest.mark.parametrize(("repeats", "sure"), [([70], True), ([20, 51, 70, 133, 170, 251], False)])
def test_video_stays_sure_with_a_stray_repeat_but_not_with_many(repeats, sure):
    verdict = verdict_on(~np.isin(np.arange(300), repeats), 30)
    assert (verdict.rate, verdict.confident) == (30, sure)


def test_a_sample_may_lie_any_way_into_a_file():
    assert verdict_on(converted(24, 60, 100), 60, start=10**12).rate == 24
