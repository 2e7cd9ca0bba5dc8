import itertools
import random
from fractions import Fraction

import pytest

from judderd.cadence.patterns import COMMON, Pattern
from judderd.errors import InvalidInput
from judderd.retime.stamps import AdaptiveAlpha, StampGenerator

THREE_TWO = Pattern.from_runs((3, 2))


def picture_stamps(pattern, frames, alpha=1, latency=2):
    """Each picture's stamp, as it stands at the picture's last frame."""
    generator = StampGenerator(latency)
    stamps = [generator.push(pattern.is_new(n), pattern.period, alpha) for n in range(frames)]
    return [stamp for n, stamp in enumerate(stamps) if pattern.is_new(n + 1)]


def steps(values):
    return [later - earlier for earlier, later in itertools.pairwise(values)]


def test_three_two_gives_the_published_table():
    generator = StampGenerator(first_capture=-9)  # the table shows the steady state
    times = [generator.push(THREE_TWO.is_new(n), 5).time for n in range(19)]
    assert times[10:] == [1.5, 1.5, 1.5, 4, 4, 6.5, 6.5, 6.5, 9]


def test_video_keeps_its_capture_times():
    generator = StampGenerator()
    assert [generator.push(True, 1).time for _ in range(5)] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("runs", [*COMMON, (2, 3, 2, 2, 2, 3, 2, 1, 3)])
def test_every_cadence_settles_to_even_steps(runs):
    pattern = Pattern.from_runs(runs)
    stamps = picture_stamps(pattern, 8 * sum(runs), latency=3)
    assert set(steps([stamp.time for stamp in stamps[4 * len(runs) :]])) == {1 / pattern.share}


@pytest.mark.parametrize(
    ("alpha", "film_ms", "video_ms"), [(1, 0, 8.33), (0, 8.33, 0), (Fraction(7, 10), 2.5, 5.83)]
)
def test_alpha_shares_the_judder_between_film_and_video(alpha, film_ms, video_ms):
    stamps = picture_stamps(THREE_TWO, 60, alpha)[8:]
    film_errors = [stamp.time - n * Fraction(5, 2) for n, stamp in enumerate(stamps)]
    video_errors = [stamp.time - stamp.reference for stamp in stamps]
    swings = [float(max(e) - min(e)) * 1000 / 60 for e in (film_errors, video_errors)]
    assert swings == pytest.approx([film_ms, video_ms], abs=0.005)


def test_the_reference_is_the_pictures_frame_nearest_to_the_stamp():
    stamps = picture_stamps(Pattern.from_runs((2, 2, 2, 4)), 80)[16:20]
    assert [(stamp.time, stamp.reference) for stamp in stamps] == [
        (40, 40),
        (42.5, 42),
        (45, 45),
        (47.5, 47),
    ]


def test_an_irregular_cadence_leaves_every_second_picture_at_its_capture():
    generator, delays = StampGenerator(), []
    for capture, new in enumerate(Pattern.from_runs((3, 2, 4, 2, 3, 1, 3, 2)).flags * 3):
        stamp = generator.push(new)
        delays += [stamp.time - capture] * new
    assert any(delays)
    assert not any(one and other for one, other in itertools.pairwise(delays))


@pytest.mark.parametrize("latency", [0, Fraction(1, 3), 2, 7])
def test_no_stamp_is_before_its_capture_past_the_bound_or_out_of_order(latency):
    chance = random.Random(5)
    generator, capture, last = StampGenerator(latency), 0, -1
    for _ in range(300):
        pattern = Pattern.from_runs([chance.randint(1, 9) for _ in range(chance.randint(1, 4))])
        period = chance.choice([pattern.period, pattern.period, None, chance.randint(1, 30)])
        alpha = chance.choice([1, 0, chance.random()])
        for frame in range(chance.randint(1, 40)):
            new = pattern.is_new(frame)
            stamp = generator.push(new, period, alpha)
            if new:
                first = capture
                assert capture <= stamp.time <= capture + latency
            assert stamp.time > last if new else stamp.time == last
            assert first <= stamp.reference <= capture
            capture, last = capture + 1, stamp.time


def test_alpha_falls_as_the_video_part_moves_more():
    def settled(video_motion):
        adaptive = AdaptiveAlpha()
        for new in THREE_TWO.flags * 6:
            adaptive.push(new, video_motion + 8 * new)
        return adaptive.alpha

    assert 1 == settled(0) == settled(0.2) > settled(2) > settled(3) > settled(8) == 0


@pytest.mark.parametrize("arguments", [{"period": 0}, {"alpha": 1.5}, {"alpha": float("nan")}])
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(InvalidInput):
        StampGenerator().push(True, **arguments)
