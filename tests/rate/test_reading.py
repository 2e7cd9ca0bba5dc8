"""The frame rate of made-up stamps, of the kinds that containers, phones and browsers give."""

import math
import random
from fractions import Fraction

import pytest

from judderd.errors import InvalidOption, JudderError, LimitExceeded
from judderd.rate.following import Follower
from judderd.rate.reading import MAX_STAMPS, read_rate
from judderd.selection.rates import COMMON_RATES, MAX_RATE, MIN_RATE

FILM, NTSC_30, NTSC_60 = (Fraction(whole * 1000, 1001) for whole in (24, 30, 60))
SEEDS = range(200)


def stamps(fps, seconds, start=0, tick_ns=10**6):
    times = (start + n / fps for n in range(round(seconds * fps)))
    return [round(time * 10**9 / tick_ns) * tick_ns for time in times]


@pytest.mark.parametrize(
    ("header", "true"),
    [(24, FILM), (60, NTSC_60), (Fraction(1000, 42), FILM), (23, FILM), (29, NTSC_30), (None, 25)],
)
def test_two_seconds_of_stamps_beat_the_header(header, true):
    rate = read_rate(header, stamps(true, 2))
    assert (rate.fps, rate.source, rate.confident) == (true, "stamps", True)


@pytest.mark.parametrize("header", [30, NTSC_30])
def test_the_header_wins_where_the_stamps_cannot_tell(header):
    rng = random.Random(1)
    rough = [it + rng.randint(-8, 8) * 10**6 for it in stamps(30, 2)]
    assert read_rate(header, rough).fps == header


@pytest.mark.parametrize("seed", SEEDS)
def test_the_mean_that_a_phone_states_is_not_its_rate(seed):
    rng = random.Random(seed)
    fps = rng.choice([15, 20, 24, 25, NTSC_30, 30, 60])
    run = [it + rng.randint(-2 * 10**6, 2 * 10**6) for it in stamps(fps, 10)]
    mean = Fraction(10**9 * (len(run) - 1), run[-1] - run[0])
    assert read_rate(mean, run).fps == fps


def test_even_stamps_keep_an_odd_header_close_to_a_common_rate():
    odd = Fraction("23.98")
    assert read_rate(odd, stamps(odd, 1.2)).fps == odd


def test_an_odd_rate_stays_what_it_is():
    assert read_rate(30, stamps(Fraction("29.6"), 10)).fps == Fraction("29.6")


def test_soft_telecine_is_film():
    fields = stamps(NTSC_60, 10, tick_ns=11_111)
    assert read_rate(NTSC_30, fields[::5] + fields[3::5]).fps == FILM


@pytest.mark.parametrize(("header", "confident"), [(FILM, True), (23, False), (None, False)])
def test_a_header_alone_is_believed_if_it_is_a_common_rate(header, confident):
    rate = read_rate(header, [0, 0, 5])
    assert (rate.fps, rate.source, rate.confident) == (header, "header", confident)


@pytest.mark.parametrize("seed", SEEDS)
def test_order_repeats_gaps_and_strays_do_not_bend_the_rate(seed):
    rng = random.Random(seed)
    fps, header = rng.choice(COMMON_RATES), rng.choice([None, 1000, 7, 24])
    run = stamps(fps, rng.uniform(6, 12), rng.uniform(-5, 9e4), rng.choice([1, 11_111, 10**6]))
    lost = rng.choice([0, 0.005, 0.1])
    run = [it for it in run if rng.random() >= lost]
    run += rng.sample(run, 20) + [rng.randint(-(2**61), 2**61) for _ in range(3)]
    rng.shuffle(run)
    rate = read_rate(header, run)
    assert (rate.fps, rate.confident) == (fps, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cameras_wandering_stamps_keep_their_rate(seed):
    rng = random.Random(seed)
    fps = rng.choice([24, 25, 30, 60])
    wander = int(rng.uniform(0, 0.25) * 1e9 / fps)
    run = [it + rng.randint(-wander, wander) for it in stamps(fps, 20) if rng.random() > 0.05]
    rate = read_rate(None, run)
    assert (rate.fps, rate.confident) == (fps, True)


def recording(rng, fps):
    """Stamps with jitter, a slow wander, a late start, missing frames and extra ones."""
    jitter, wander = (rng.choice([0, rng.uniform(0, 0.5)]) for _ in range(2))
    turn, lost, extra = rng.uniform(2, 8), rng.choice([0, 0.03, 0.15]), rng.choice([0, 0.01, 0.08])
    ticks = [n for n in range(round(fps * rng.uniform(2, 10))) if rng.random() >= lost]
    times = [n + rng.uniform(-jitter, jitter) + wander * math.sin(n / turn) for n in ticks]
    times += [it + rng.choice([0.03, rng.random()]) for it in times if rng.random() < extra]
    times[0] -= rng.choice([0, rng.uniform(0, 25)])
    return [round(time / fps * 1000) * 10**6 for time in times], jitter + wander


def test_a_common_rate_reads_as_itself_or_as_unsure_and_never_as_another():
    for seed in range(600):
        rng = random.Random(seed)
        fps = rng.choice(COMMON_RATES)
        run, unrest = recording(rng, fps)
        rate = read_rate(rng.choice([None, 1000, fps]), run)
        assert rate.confident or unrest > 0, seed
        # A few seconds of uneven stamps cannot tell 30 from 29.97.
        twin = rate.fps in COMMON_RATES and abs(rate.fps / fps - 1) < min(0.002, 2 * rate.tolerance)
        assert rate.fps == fps or twin or not rate.confident, seed
        assert abs(rate.fps / fps - 1) < 0.3, seed


@pytest.mark.parametrize("seed", SEEDS)
def test_a_passage_does_not_decide(seed):
    rng = random.Random(seed)
    fps, other = rng.sample([FILM, 25, NTSC_30, 50, 60], 2)
    at, length = rng.uniform(0, 20), rng.uniform(1, 8)
    run = stamps(fps, at) + stamps(other, length, at) + stamps(fps, 30, at + length)
    assert read_rate(rng.choice([None, other, 24]), run).fps == fps


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rough_count_tells_how_many_stamps_a_browser_left_out(seed):
    rng = random.Random(seed)
    fps = rng.choice([FILM, 24, 25, NTSC_30, 50, NTSC_60, 60])
    whole = stamps(fps, 4)
    seen = {whole[int(time * fps / 10**9)] for time in stamps(rng.choice([24, 25, 30]), 3.9)}
    assert read_rate(None, list(seen), float(fps) * rng.uniform(0.98, 1.02)).fps == fps


@pytest.mark.parametrize("seed", SEEDS)
def test_a_busy_browsers_count_never_gives_a_wrong_rate(seed):
    """Firefox's was seen to be out by a third, with half of the stamps missing."""
    rng = random.Random(seed)
    fps = rng.choice([FILM, 25, NTSC_30, 50, NTSC_60])
    whole = stamps(fps, 2.5)
    seen = [whole[0], *rng.sample(whole[1:-1], 30), whole[-1]]
    assert read_rate(None, seen, float(fps) * rng.uniform(0.75, 1.35)).fps == fps
    far_out = read_rate(None, seen, float(fps) * rng.uniform(0.58, 0.7))
    assert far_out.fps == fps or not far_out.confident


@pytest.mark.parametrize("seed", SEEDS)
def test_stamps_with_no_rate_give_no_confident_one(seed):
    rng = random.Random(seed)
    assert not read_rate(30, [rng.randrange(20 * 10**9) for _ in range(500)]).confident


@pytest.mark.parametrize("seed", SEEDS)
def test_any_numbers_get_an_answer_in_range_or_a_named_error(seed):
    rng = random.Random(seed)
    reach = 2 ** rng.randint(0, 63)
    run = [rng.randint(-reach, reach) for _ in range(rng.choice([0, 1, 9, 300]))]
    counted = rng.choice([None, 1, 24, 1000])
    try:
        rates = read_rate(None, run, counted), Follower.start(24).seen(run, counted).rate
    except JudderError:
        assert reach > 2**62
    else:
        assert all(it.fps is None or MIN_RATE <= it.fps <= MAX_RATE for it in rates)


def test_too_many_and_absurd_stamps_are_named():
    with pytest.raises(LimitExceeded, match="time stamps"):
        read_rate(24, range(MAX_STAMPS + 1))
    with pytest.raises(InvalidOption, match="out of range"):
        read_rate(24, [2**63 - 1])
