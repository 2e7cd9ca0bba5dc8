import json
import math
import pickle
import random
from fractions import Fraction
from itertools import accumulate

import pytest

from judderd.errors import InvalidInput
from judderd.timing.fit import VblankFit, fit_trace
from tests.lab import needs
from tests.timing.simulation import (
    SECOND,
    UPTIME_NS,
    display,
    least_squares,
    noisy_trace,
    ppm_off,
    rms,
)

SIXTY = Fraction(60)


def feed(fit, true, start_s, end_s, per_second=2, noise_ns=20_000, counter=lambda count: count):
    """Sample as the daemon does, and return the clock after each sample."""
    rng = random.Random(start_s)
    clocks = []
    for step in range(round((end_s - start_s) * per_second)):
        count = true.next_count(UPTIME_NS + round((start_s + step / per_second) * SECOND))
        fit.add(true.time_of(count) + round(rng.gauss(0, noise_ns)), counter(count))
        clocks.append(fit.clock())
    return clocks


def settled(true, **options):
    fit = VblankFit(SIXTY, "drm")
    feed(fit, true, 0, 3, per_second=10, **options)
    feed(fit, true, 3, 60, **options)
    return fit


def assert_follows(clock, true, ppm=1):
    assert abs(ppm_off(clock.period_ns, true)) < ppm
    assert abs(clock.vblank_ns - true.time_of(clock.count)) < 50_000


def variable_times(seed, count=600, low_hz=48, high_hz=60):
    rng = random.Random(seed)
    return list(accumulate(round(1e9 / rng.uniform(low_hz, high_hz)) for _ in range(count)))


def test_next_count_is_strictly_later():
    clock = display(Fraction(24000, 1001), count=7)
    for count in range(-500, 500):
        assert clock.next_count(clock.time_of(count)) == count + 1
        assert clock.next_count(clock.time_of(count) - 1) == count


@pytest.mark.parametrize("hz", [24, 60, 144])
def test_spoiled_stamps_cost_little_against_least_squares_on_clean_ones(hz):
    ours, reference, scores = [], [], []
    for seed in range(60):
        true = display(hz, ppm=seed * 7 - 200)
        clean, spoiled = noisy_trace(true, seed)
        clock = fit_trace(spoiled, Fraction(hz))
        ours.append(ppm_off(clock.period_ns, true))
        scores.append(ours[-1] / clock.uncertainty_ppm)
        reference.append(ppm_off(least_squares(clean), true))
    assert rms(ours) <= 1.5 * rms(reference)
    assert 0.7 < rms(scores) < 1.4  # the stated uncertainty is the real one


def test_no_clock_until_there_is_enough():
    clocks = feed(VblankFit(SIXTY, "drm"), display(60), 0, 1, per_second=10)
    assert clocks[:7] == [None] * 7
    assert clocks[-1].source == "drm"


def test_sparse_samples_give_the_period_the_phase_and_the_hardware_count():
    true = display(60, ppm=-83, count=2**40)
    assert_follows(settled(true).clock(), true, ppm=0.5)


def test_memory_stays_bounded():
    true = display(60)
    fit = settled(true)
    size = len(pickle.dumps(fit))
    assert all(feed(fit, true, 60, 3600))
    assert len(pickle.dumps(fit)) < size + 100


@pytest.mark.parametrize("counted", [True, False])
def test_duplicates_and_late_stamps_never_lose_the_clock(counted):
    true, rng = display(60, ppm=40), random.Random(1)
    counter = (lambda count: count) if counted else (lambda count: None)
    fit = settled(true, counter=counter)
    for count in range(3630, 20_000, 30):
        time_ns = true.time_of(count) + (rng.randrange(8_000_000) if rng.random() < 0.1 else 0)
        for again_ns in (0, 0, 1_300_000):
            fit.add(time_ns + again_ns, counter(count))
        assert abs(ppm_off(fit.clock().period_ns, true)) < 1


def test_counts_carry_on_past_a_32_bit_wrap():
    true = display(60, count=2**32 - 20)
    assert_follows(settled(true, counter=lambda count: count % 2**32).clock(), true)


@pytest.mark.parametrize("lost", [1, 600, 4100])
def test_a_counter_that_stalls_or_resets_renumbers_at_once(lost):
    true = display(60)
    fit = settled(true)
    assert all(feed(fit, true, 60, 70, counter=lambda count: 3571))
    for clock in feed(fit, true, 70, 80, counter=lambda count: count - lost):
        assert_follows(clock, display(60, count=-lost))


@pytest.mark.parametrize(("dark_s", "count"), [(0, 0), (5, -300), (36_000, -2_160_000)])
def test_blanking_and_suspend_move_the_phase_and_keep_the_period(dark_s, count):
    fit = settled(display(60, ppm=50))
    woken = display(60, ppm=50, vblank_ns=UPTIME_NS + 7_000_000, count=count)
    clocks = feed(fit, woken, 60 + dark_s, 64 + dark_s)
    assert_follows(clocks[-1], woken, ppm=0.5)
    assert not fit.variable


@pytest.mark.parametrize("hz", [24, 30, 50, Fraction(60000, 1001), 120])
@pytest.mark.parametrize("jump_ns", [0, 5_000_000])
def test_a_mode_change_that_nobody_announced(hz, jump_ns):
    fit = settled(display(60))
    changed = display(hz, vblank_ns=UPTIME_NS + 60 * SECOND + jump_ns, count=3600)
    for second in range(60, 90):
        feed(fit, changed, second, second + 1)
        assert not fit.variable
    assert_follows(fit.clock(), changed, ppm=2)


@pytest.mark.parametrize("ppm", [3, 30, 500])
def test_follows_a_system_clock_that_ntp_starts_to_slew(ppm):
    fit = settled(display(60))
    slewed = display(60, ppm, vblank_ns=UPTIME_NS + 60 * SECOND, count=3600)
    clocks = feed(fit, slewed, 60, 500)
    assert sum(clock is None for clock in clocks) < 10
    assert all(abs(c.vblank_ns - slewed.time_of(c.count)) < 300_000 for c in clocks if c)
    assert_follows(clocks[-1], slewed)


@pytest.mark.parametrize(("step", "counted"), [(1, False), (1, True), (6, True), (30, True)])
def test_variable_refresh_gives_no_clock(step, counted):
    for seed in range(10):
        fit = VblankFit(SIXTY, "drm")
        for count, time_ns in list(enumerate(variable_times(seed, 100 * step)))[::step]:
            fit.add(time_ns, count if counted else None)
            assert fit.clock() is None
        assert fit.variable


def test_the_clock_goes_and_comes_back_with_variable_refresh():
    true = display(60)
    fit = settled(true)
    for count, time_ns in list(enumerate(variable_times(1, 1500)))[::30]:
        fit.add(UPTIME_NS + 60 * SECOND + time_ns, 3600 + count)
    assert fit.variable
    assert fit.clock() is None
    feed(fit, true, 100, 160)
    assert not fit.variable
    assert_follows(fit.clock(), true)


def test_nonsense_samples_never_raise_and_are_outlived():
    rng = random.Random(1)
    for _ in range(100):
        fit = VblankFit(SIXTY, "drm")
        scale = 10 ** rng.randrange(19)
        for _ in range(40):
            fit.add(rng.randrange(-scale, scale), rng.choice([None, 0, rng.randrange(scale)]))
            assert fit.clock() is None
        assert_follows(feed(fit, display(60), 0, 60)[-1], display(60), ppm=3)


def test_a_trace_may_be_unsorted_and_repeat_itself():
    _, stamps = noisy_trace(display(60), 1)
    mixed = stamps + stamps[::3]
    random.Random(1).shuffle(mixed)
    assert fit_trace(mixed, SIXTY) == fit_trace(stamps, SIXTY)


@pytest.mark.parametrize("hz", [24, 50, 59.94, 61, 75, 120, 240])
def test_a_trace_is_measured_even_if_the_nominal_rate_is_wrong(hz):
    _, stamps = noisy_trace(display(hz), 1)
    assert abs(ppm_off(fit_trace(stamps, SIXTY).period_ns, display(hz))) < 5


def test_a_trace_with_blanking_and_another_mode_gives_the_nominal_one():
    parts = [
        display(hz, 70, UPTIME_NS + index * 11_003_000_000) for index, hz in enumerate((60, 50, 60))
    ]
    clock = fit_trace([time for part in parts for time in noisy_trace(part, 1)[1]], SIXTY)
    assert abs(ppm_off(clock.period_ns, parts[2])) < 3
    nearest = parts[2].time_of(parts[2].next_count(clock.vblank_ns - 8_000_000))
    assert abs(clock.vblank_ns - nearest) < 50_000


@pytest.mark.parametrize(
    ("spoil", "ppm"),
    [
        ({"noise_ns": 0, "late": 0}, 0.001),
        ({"noise_ns": 800_000}, 50),
        ({"missing": 0.9}, 10),
        ({"late": 0.25}, 5),
        ({"seconds": 0.2}, 1000),
    ],
)
def test_traces_of_every_quality(spoil, ppm):
    true = display(60, ppm=-1000)
    for seed in range(5):
        clock = fit_trace(noisy_trace(true, seed, **spoil)[1], SIXTY)
        assert abs(ppm_off(clock.period_ns, true)) < ppm


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([], "too short"),
        ([5] * 100, "too short"),
        (range(0, 10**7, 16_667), "nanoseconds"),
        (variable_times(1), "VRR"),
        (variable_times(1, 10), "VRR"),
        (variable_times(1, low_hz=40, high_hz=144), "VRR"),
        (list(accumulate(round(2e7 + 3e6 * math.sin(n / 40)) for n in range(2000))), "VRR"),
    ],
)
def test_a_trace_without_a_clock_names_the_cause(times, cause):
    with pytest.raises(InvalidInput, match=cause):
        fit_trace(times, SIXTY)


def test_androids_traces():
    paths = sorted(needs.shared("traces").glob("*.json"))
    assert paths
    for path in paths:
        trace = json.loads(path.read_text())
        stamps = trace["timestamps_ns"]
        clock = fit_trace(stamps, Fraction(SECOND, trace["ideal_period_ns"]))
        misses = [abs(clock.time_of(clock.next_count(t - 5_000_000)) - t) for t in stamps]
        assert sum(miss < 200_000 for miss in misses) >= 0.8 * len(stamps)
