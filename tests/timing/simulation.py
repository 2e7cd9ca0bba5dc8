"""Simulated displays and players, for the tests and the benchmark."""

import math
import random
from fractions import Fraction
from itertools import pairwise
from statistics import linear_regression

from judderd.timing.clock import Clock
from judderd.timing.fit import VblankFit
from judderd.timing.scheduler import FrameScheduler

UPTIME_NS = 864_000_123_456_789
SECOND = 10**9


def display(hz, ppm=0.0, vblank_ns=UPTIME_NS, count=0):
    return Clock(1e9 / float(hz) / (1 + ppm / 1e6), vblank_ns, count, source="true")


def ppm_off(period_ns, true):
    return (period_ns / true.period_ns - 1) * 1e6


def noisy_trace(true, seed, seconds=10, noise_ns=50_000, missing=0.1, late=0.05):
    """Every vblank with noise alone, and the same stamps with some missing and some late."""
    rng = random.Random(seed)
    clean = [
        true.time_of(true.count + n) + round(rng.gauss(0, noise_ns))
        for n in range(round(seconds * true.hz))
    ]
    spoiled = [
        time + (round(rng.uniform(0, true.period_ns / 2)) if rng.random() < late else 0)
        for time in clean
        if rng.random() >= missing
    ]
    return clean, spoiled


def least_squares(times):
    return linear_regression(range(len(times)), [time - times[0] for time in times]).slope


def rms(values):
    return math.sqrt(sum(value * value for value in values) / len(values))


def play_scheduled(fps, hz, ppm, seconds, seed=1, wake_ns=2_000_000, **options):
    """The vblanks that frames really land on, with the clock fitted as the daemon fits it."""
    rng = random.Random(seed)
    true = display(hz, ppm)
    fit = VblankFit(Fraction(hz), "drm")
    now = sample_ns = true.vblank_ns + SECOND
    while not (clock := fit.clock()):
        count = true.next_count(now)
        fit.add(true.time_of(count) + round(rng.gauss(0, 50_000)), count)
        now = sample_ns = now + SECOND // 10
    scheduler = FrameScheduler(fps, clock, **options)
    landed = []
    for index in range(round(seconds * fps)):
        if now >= sample_ns:
            count = true.next_count(now) - 1
            delay_ns = rng.uniform(0, true.period_ns / 2) if rng.random() < 0.05 else 0
            fit.add(true.time_of(count) + round(rng.gauss(0, 50_000) + delay_ns), count)
            scheduler.set_clock(fit.clock() or scheduler.clock)
            sample_ns += SECOND // 2
        slot = scheduler.slot(index, now)
        now = max(now, slot.submit_ns + round(rng.uniform(-wake_ns, wake_ns)))
        if not slot.drop:
            landed.append(true.next_count(now))
    return landed


def play_by_timer(fps, hz, ppm, seconds, seed=1, wake_ns=2_000_000):
    rng = random.Random(seed)
    true = display(hz, ppm)
    start_ns, frame_ns = true.vblank_ns + 5_000_000, 1e9 / float(fps)
    return [
        true.next_count(start_ns + round(index * frame_ns + rng.uniform(-wake_ns, wake_ns)))
        for index in range(round(seconds * fps))
    ]


def lengths(counts):
    return [later - earlier for earlier, later in pairwise(counts)]


def broken_cadences(landed, fps, hz):
    """Cycles of frames that do not take their exact number of refreshes: 5 for 2 in 3:2."""
    cycle = Fraction(hz) / Fraction(fps)
    return sum(length != cycle.numerator for length in lengths(landed[:: cycle.denominator]))
