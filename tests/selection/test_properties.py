"""What holds for every choice, on seeded random displays and on real ones."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.modes import Mode
from judderd.selection.rates import nearest_common_rate, parse_rate_list
from tests.lab.displays import COMMON_RATES, real_displays

TIE = Fraction(250, 10**6)
REFRESH_RATES = [
    *COMMON_RATES,
    *parse_rate_list("59.934 59.95 60.01 60.049 72 74.973 100 119.88 119.982 120 143.855 144 165"),
]
SIZES = [(1920, 1080), (1920, 1080), (1280, 720), (3840, 2160), (1920, 1200), (720, 576)]


def random_case(rng):
    """The frame rate, the offer and what else is known of the video."""
    sizes = rng.sample(SIZES, rng.randint(1, 3))
    modes = []
    for number in range(rng.randint(1, 14)):
        rate = rng.choice(REFRESH_RATES) * (1 + Fraction(rng.choice([0, 0, -200, 90, 240]), 10**6))
        flags = {"interlaced": 0.2, "tuned": 0.05, "made_up": 0.05}
        drawn = {name: rng.random() < chance for name, chance in flags.items()}
        modes.append(Mode(*rng.choice(sizes), rate, id=str(number), **drawn))
    common = rng.choice(COMMON_RATES)
    odd = common * Fraction(rng.randint(9700, 10300), 10000)
    fps = rng.choice([common, common, odd, Fraction(rng.randint(100, 1500), 10)])
    width, height = rng.choice([(0, 0), *SIZES])
    offer = Offer(modes, modes[0], has_neighbour=rng.random() < 0.2)
    return fps, offer, (height, width, rng.random() < 0.3)


def random_rules(rng):
    def sometimes(count):
        return rng.sample(COMMON_RATES, rng.choice([0, 0, count]))

    return Rules(
        rng.choice(["smooth", "smooth", "paper"]),
        rng.choice(["highest", "lowest"]),
        rng.choice([Fraction(2, 1000), Fraction(2, 1000), 0, Fraction(43, 1000)]),
        tuple(sometimes(6)),
        tuple(sometimes(2)),
        rng.choice(["keep", "any", "video"]),
        rates=tuple((fps, rng.choice(COMMON_RATES)) for fps in sometimes(4)),
        interlaced=rng.choice(["keep", "prefer", "avoid"]),
    )


def cases(seed, count=1500):
    rng = random.Random(seed)
    return ((rng, *random_case(rng)) for _ in range(count))


def distance(fps, mode):
    return abs(mode.rate / (fps * max(1, round(mode.rate / fps))) - 1)


def test_the_order_of_the_list_never_matters():
    for rng, fps, offer, video in cases(1):
        rules, offer = random_rules(rng), replace(offer, current=rng.choice([None, *offer.modes]))
        shuffled = replace(offer, modes=rng.sample(offer.modes, len(offer.modes)))
        assert choose(fps, offer, rules, *video) == choose(fps, shuffled, rules, *video)


def test_choosing_again_from_the_chosen_mode_never_switches():
    for rng, fps, offer, video in cases(2):
        rules = random_rules(rng)
        first = choose(fps, offer, rules, *video).winner.mode
        again = replace(offer, current=first, home=offer.current)
        assert choose(fps, again, rules, *video).winner.mode == first


def test_nor_does_it_once_the_chosen_mode_is_the_users_own():
    for _, fps, offer, video in cases(3):
        first = choose(fps, offer, Rules(), *video).winner.mode
        assert choose(fps, replace(offer, current=first), Rules(), *video).winner.mode == first


@pytest.mark.parametrize("resolution", ["keep", "any"])
def test_no_choice_is_less_even_than_the_current_mode(resolution):
    for _, fps, offer, video in cases(4):
        was, now = offer.current, choose(fps, offer, Rules(resolution=resolution), *video).winner
        if distance(fps, was) <= Fraction(2, 1000):
            assert now.even
            assert distance(fps, now.mode) <= distance(fps, was) + TIE
        elif not now.even:
            assert now.mode.rate >= min(fps, was.rate * (1 - TIE))  # no more frames are dropped


def test_an_odd_rate_never_leaves_a_mode_that_suits_the_nearest_common_one_for_a_worse():
    for _, fps, offer, video in cases(6):
        common, was = nearest_common_rate(fps), offer.current
        now = choose(fps, offer, Rules(), *video).winner
        if not now.even and not was.interlaced and distance(common, was) <= Fraction(2, 1000):
            assert distance(common, now.mode) <= distance(common, was) + TIE


def test_no_switch_is_for_a_gain_that_cannot_be_seen():
    for _, fps, offer, video in cases(5):
        was, now = offer.current, choose(fps, offer, Rules(), *video).winner.mode
        if now != was and now.interlaced == was.interlaced and not now.tuned:
            assert abs(now.rate / was.rate - 1) > TIE


def test_real_displays_get_an_even_cadence_wherever_one_is_listed():
    displays = list(real_displays())
    assert displays
    for display in displays:
        sized = [it for it in display.modes if it.size == display.current.size]
        usable = [it for it in sized if not it.interlaced] or sized
        for fps in COMMON_RATES:
            best = min(distance(fps, mode) for mode in usable)
            for current in usable:
                winner = choose(fps, Offer(display.modes, current), Rules()).winner
                assert winner.even == (best <= 0.002), (display.name, fps)
                assert not winner.even or distance(fps, winner.mode) <= best + TIE
                assert winner.mode.size == current.size
