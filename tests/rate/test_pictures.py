"""The rate from the times of a window's pictures. For more seeds: JUDDERD_SEEDS=0:100000."""

import math
import os
import random
from fractions import Fraction

import pytest

from judderd.rate._pictures import Doubt, read_pictures

SEEDS = range(*map(int, os.environ.get("JUDDERD_SEEDS", "0:3000").split(":")))
RATES = 12, 15, 23.976, 24, 25, 29.97, 30, 47.952, 48, 50, 59.94, 60, 100, 120
REFRESHES = 23.976, 24, 25, 30, 48, 50, 59.94, 60, 60.05, 72, 75, 90, 100, 120, 144, 165, 240


def shown(times_s, hz, span_s, phase=0.0):
    """Each picture waits for the next refresh, and hides any other that waits for it."""
    vblanks = {math.ceil(it * hz - phase) for it in times_s}
    return [round(at * 1e9) for n in sorted(vblanks) if 0 <= (at := (n + phase) / hz) < span_s]


def video(dice, fps, span_s, jitter_s=0.0, drops=0.0):
    start = dice.random() / fps
    frames = (start + n / fps for n in range(-2, round(span_s * fps) + 2))
    return [it + dice.gauss(0, jitter_s) for it in frames if dice.random() >= drops]


def read(times_s, hz, span_s, phase=0.0):
    return read_pictures(shown(times_s, hz, span_s, phase), round(span_s * 1e9), Fraction(hz))


def test_a_common_rate_reads_as_itself_or_as_unsure():
    wrong = []
    for seed in SEEDS:
        dice = random.Random(seed)
        fps, hz, span_s = dice.choice(RATES), dice.choice(REFRESHES), dice.choice((2.5, 3, 4, 6.5))
        jitter_s, drops = (
            dice.choice((0, 0.001, 0.003, 0.008)),
            dice.choice((0, 0.6)) * dice.random(),
        )
        times = video(dice, fps, span_s, jitter_s, drops * dice.choice((0.1, 1)))
        for _ in range(dice.choice((0, 0, 1, 3))):  # controls fade in or out
            start, step = dice.uniform(0, span_s), dice.choice((1 / hz, 1 / 60, 0.1))
            times += [start + n * step for n in range(round(dice.uniform(0.05, 0.8) / step))]
        reading = read(times, hz, span_s, dice.random())
        if not reading.doubt and round(reading.fps) != round(fps):
            wrong.append((seed, fps, hz, reading))
    assert wrong == []


@pytest.mark.parametrize(
    ("fps", "hz", "span_s", "answer"),
    [
        (23.976, 60, 2.5, 23.976),
        (24, 60, 2.5, 23.976),
        (24, 50, 2.5, 23.976),
        (24, 144, 2.5, 23.976),
        (24, 30, 6.5, 23.976),
        (25, 60, 2.5, 25),
        (25, 165, 2.5, 25),
        (30, 144, 2.5, 29.97),
        (50, 60, 3, 50),
        (50, 144, 2.5, 50),
        (60, 144, 2.5, 59.94),
    ],
)
def test_a_steady_video_is_read_in_a_few_seconds(fps, hz, span_s, answer):
    for seed in range(50):
        dice = random.Random(seed)
        reading = read(video(dice, fps, span_s, jitter_s=0.0005), hz, span_s, dice.random())
        assert (reading.doubt, round(float(reading.fps), 3)) == (None, answer), seed


def test_a_few_drops_and_a_subtitle_do_not_hide_a_film():
    times = video(random.Random(1), 23.976, 2.5, jitter_s=0.002)
    del times[10], times[30:32]
    assert round(read([*times, 1.01, 2.2], 60, 2.5).fps) == 24


def test_a_picture_drawn_in_strips_is_one():
    times = [round(n * 4e7) + strip * 10**6 for n in range(63) for strip in range(4)]
    assert read_pictures(times, 25 * 10**8, Fraction(60)).fps == 25


@pytest.mark.parametrize(
    ("fps", "hz", "doubt"),
    [
        (0.3, 60, Doubt.STILL),
        (60, 60, Doubt.EVERY_REFRESH),
        (60, 24, Doubt.EVERY_REFRESH),
        (24, 24, Doubt.EVERY_REFRESH),
        *[(it, 60, Doubt.UNSTEADY) for it in (10, 15, 20, 22, 23, 26, 27, 33, 40, 45, 48)],
    ],
)
def test_what_is_no_common_video_says_why(fps, hz, doubt):
    assert read(video(random.Random(2), fps, 3), hz, 3).doubt is doubt


def test_pictures_at_random_times_have_no_rate():
    """A call or a game, whose mean rate may be a film's."""
    for seed in SEEDS[:1000]:
        dice = random.Random(seed)
        fps, spread, times = dice.uniform(20, 55), dice.uniform(0.5, 1), [0]
        while times[-1] < 3:
            times.append(times[-1] + dice.uniform(1 - spread, 1 + spread) / fps)
        assert read(times, dice.choice((60, 120, 144)), 3).doubt, seed
