import random
from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.modes import Mode
from judderd.selection.rates import format_rate, parse_rate, parse_rate_list
from tests.lab.displays import COMMON_RATES, real_displays
from tests.lab.timings import full_hd, plain


def chosen(fps, rates, vrr_range=None, **rules):
    """The first rate is the current one."""
    modes = [Mode(1920, 1080, rate) for rate in parse_rate_list(rates)]
    return choose(parse_rate(fps), Offer(modes, modes[0], None, vrr_range), Rules(**rules))


@pytest.mark.parametrize(
    ("fps", "rates", "rules", "result"),
    [
        ("23.976", "60 50 59.94", {}, "59.94 cadence"),
        ("24", "60 23.976 24", {}, "24 exact"),
        ("30", "60 59.94 30 120", {}, "60 exact"),
        ("29.97", "60 59.94", {}, "59.94 exact"),
        ("24", "60 72", {}, "72 exact"),
        ("30", "72 60", {}, "60 exact"),
        ("25", "60 25 50", {}, "50 exact"),
        ("23.976", "60 119.88 120", {}, "119.88 exact"),
        ("23.976", "60 24 47.952 119.88", {"multiple": "lowest"}, "47.952 exact"),
        ("23.976", "60 24", {}, "24 near"),
        ("23.976", "25 50", {}, "50 cadence"),
        ("23.976", "25 50", {"max_speed_change": Fraction(43, 1000)}, "25 near"),
        ("24", "50 60 75", {}, "60 cadence"),
        ("24", "60 165", {}, "165 cadence"),
        ("120", "50 60 30", {}, "60 drop"),
        ("24", "60 24 119.982", {"allow": (60, 120)}, "119.982 near"),
        ("24", "60 24 23.976", {"deny": (24,)}, "23.976 near"),
        ("24", "60 24", {"allow": (75,)}, "60 cadence"),
    ],
)
def test_the_rule(fps, rates, rules, result):
    winner = chosen(fps, rates, **rules).winner
    assert f"{format_rate(winner.mode.rate)} {winner.match}" == result


def test_the_reason_names_the_pulldown():
    choice = chosen("23.976", "60 50 59.94")
    assert choice.winner.pattern == [3, 2]
    assert "a regular 3:2 at 59.94 Hz is the best on offer" in choice.reason


@pytest.mark.parametrize(
    ("fps", "vrr", "span", "match"),
    [
        ("25", "adaptive", (48, 144), "vrr"),  # at twice the rate
        ("25", "fixed", (48, 144), "exact"),
        ("25", "adaptive", None, "exact"),
        ("25", "adaptive", (55, 70), "exact"),
    ],
)
def test_vrr_paces_only_when_asked_and_able(fps, vrr, span, match):
    winner = chosen(fps, "144 50", span, vrr=vrr).winner
    assert (winner.match, winner.mode.rate) == (match, 144 if match == "vrr" else 50)


def test_modes_that_print_alike_are_told_apart():
    slow, progressive, interlaced = plain("59.996", 1920, 1080), full_hd("60"), full_hd("60i")
    offer = Offer([interlaced, slow, progressive], interlaced)
    assert choose(Fraction(30), offer, Rules()).winner.mode == progressive


def test_another_size_is_hinted_at_and_taken_only_when_allowed():
    desktop = plain("59.95", 2560, 1440)
    offer = Offer([desktop, full_hd("24"), plain(24, 1280, 720), plain(24)], desktop)
    kept = choose(Fraction(24), offer, Rules())
    assert kept.winner.mode == desktop
    assert "`resolution: any` would allow 1920x1080 at 24 Hz" in kept.reason
    assert choose(Fraction(24), offer, Rules(resolution="any")).winner.mode == full_hd("24")


def distance(fps, mode):
    return min(abs(mode.rate / (fps * n) - 1) for n in range(1, 20))


def assert_the_best_even_mode_wins(fps, modes, current):
    sized = [mode for mode in modes if mode.size == current.size]
    best = min(distance(fps, it) for it in [it for it in sized if not it.interlaced] or sized)
    winner = choose(fps, Offer(modes, current), Rules()).winner
    assert winner.even == (best <= 0.002)
    assert not winner.even or distance(fps, winner.mode) <= best + Fraction(25, 10**6)
    assert winner.mode.size == current.size


def random_modes(rng):
    pool = [*COMMON_RATES, *parse_rate_list("72 74.973 100 119.88 119.982 120 143.855 144 165")]
    return [
        Mode(
            *rng.choice([(1920, 1080), (1280, 720)]),
            rng.choice(pool),
            rng.random() < 0.2,
            id=str(n),
        )
        for n in range(rng.randint(1, 14))
    ]


def test_the_order_of_the_list_never_matters():
    rng = random.Random(1)
    for _ in range(1000):
        modes, fps = random_modes(rng), rng.choice(COMMON_RATES)
        rules = Rules(
            rng.choice(["smooth", "paper"]),
            rng.choice(["highest", "lowest"]),
            resolution=rng.choice(["keep", "any"]),
        )
        offer = Offer(modes, rng.choice([None, *modes]))
        shuffled = replace(offer, modes=rng.sample(modes, len(modes)))
        assert choose(fps, offer, rules) == choose(fps, shuffled, rules)


def test_the_winner_is_the_best_and_wins_again_once_it_is_current():
    rng = random.Random(2)
    for _ in range(500):
        modes, fps = random_modes(rng), rng.choice(COMMON_RATES)
        assert_the_best_even_mode_wins(fps, modes, modes[0])
        first = choose(fps, Offer(modes, modes[0]), Rules()).winner.mode
        assert choose(fps, Offer(modes, first), Rules()).winner.mode == first


def test_real_displays_get_their_best_even_mode():
    displays = list(real_displays())
    assert displays
    for display in displays:
        for fps in COMMON_RATES:
            assert_the_best_even_mode_wins(fps, display.modes, display.current)
