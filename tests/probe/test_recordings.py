"""Calm motion, pauses and rare repeats, as in home recordings."""

import pytest

from judderd.probe.file import probe
from tests.lab.videos.clips import (
    LOSSLESS,
    pan,
    ticker_with_gaps,
    write,
)

FAINT_BOX = (
    "color=0x404040:s=320x180:r={0}[page];color=0x909090:s=12x12:r={0}[box];"
    "[page][box]overlay='10+{1}':88:format=yuv444,trim=end_frame=75"
)


@pytest.mark.parametrize(
    ("graph", "kind", "rate"),
    [
        (pan(24, 5.3) + ",select='not(between(n,112,113))',fps=25", "film", 24),
        (pan(24, 3.2) + ",fps=25", "film", 24),
        ("testsrc=s=320x240:r=30:d=3", "video", 30),
        (
            "testsrc=s=1280x240:r=30:d=4,scroll=v=0.001,"
            "crop=320:240:'floor(n/20)*60+min(mod(n,20),10)*6':0",
            "video",
            30,
        ),
        (pan(15, 8) + ",select='lt(n,40)+lt(mod(n*n*n,47),32)',fps=15", "video", 15),
        (FAINT_BOX.format(25, "3*n") + ",fps=30", "film", 25),
        (FAINT_BOX.format(30, "floor(2.5*n)"), "video", 30),
    ],
    ids=[
        *("a pause in 24 in 25", "three repeats", "gentle", "stop and go", "slow with pauses"),
        *("gentle film", "even peaks are no fade"),
    ],
)
def test_calm_motion_leaves_no_doubt(clip, graph, kind, rate):
    verdict = probe(write(clip, graph)).verdict
    assert (verdict.kind, verdict.rate, verdict.confident) == (kind, rate, True)


def test_two_repeats_a_second_apart_suggest_film_and_prove_nothing(clip):
    verdict = probe(write(clip, pan(24, 2.2) + ",fps=25")).verdict
    assert (verdict.rate, verdict.confident) == (24, False)


@pytest.mark.parametrize(
    "graph",
    [
        pan(24, 1.4) + ",fps=25,tpad=stop=40:stop_mode=clone",
        pan(25, 2) + ",fps=30,geq='lum(X,Y)/2+50*mod(N,2)*eq(X,80)*eq(Y,50)':128:i=n",
    ],
    ids=["only one lies in the motion", "each is noisy"],
)
def test_a_film_whose_repeats_prove_nothing_is_not_surely_video(clip, graph):
    assert not probe(write(clip, graph, codec=LOSSLESS)).verdict.confident


def test_a_ticker_over_a_few_pictures_a_second_is_video(clip):
    verdict = probe(write(clip, ticker_with_gaps(3, 30))).verdict
    assert (verdict.kind, verdict.rate) == ("video", 30)


@pytest.mark.parametrize(("true", "rate"), [(24, 25), (25, 30), (25, 50)])
def test_gentle_motion_with_repeats_is_never_surely_video(clip, true, rate):
    verdict = probe(write(clip, f"testsrc=s=320x240:r={true}:d=4,fps={rate}")).verdict
    assert verdict.rate == true or not verdict.confident
