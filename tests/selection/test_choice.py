from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.modes import DOUBLESCAN, Mode
from judderd.selection.rates import format_rate, parse_rate
from tests.lab.timings import full_hd, plain

TV = "60 59.94 50 30 29.97 25 24 23.976"
FILM = Fraction(24000, 1001)


def listed(rates, size=(1920, 1080)):
    return [Mode(*size, parse_rate(rate), rate.endswith("i")) for rate in rates.split()]


def chosen(fps, rates, vrr_range=None, /, **rules):
    """The first rate is the current one."""
    modes = listed(rates)
    offer = Offer(modes, modes[0], None, vrr_range, can_tune=lambda fps: fps != 25)
    return choose(parse_rate(fps), offer, Rules(**rules), interlaced=fps.endswith("i"))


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
        # Errors within 250 ppm tie.
        ("30", "143.855 119.982 30", {}, "119.982 near"),
        ("30", "60.014 60 30", {}, "60.014 near"),
        ("30", "60.016 60 30", {}, "60 exact"),
        ("29.97", "50 59.95 59.94", {}, "59.94 exact"),
        ("25", "50 25", {"multiple": "lowest"}, "25 exact"),
        ("30", "60.01 60", {"multiple": "lowest"}, "60.01 near"),
        ("25", "59.99 60", {}, "59.99 cadence"),
        ("120", "59.99 60", {}, "59.99 drop"),
        # Odd rates.
        ("30.303", TV, {}, "60 cadence"),
        ("30.303", "50 60 30", {"multiple": "lowest"}, "60 cadence"),
        ("23.81", TV, {}, "23.976 cadence"),
        ("24.3", TV, {}, "60 cadence"),
        ("29.85", TV, {}, "60 cadence"),
        ("29.6", "50 60 59.94", {}, "59.94 cadence"),
        ("29.3", "60 50", {}, "60 cadence"),
        ("31.58", TV, {}, "60 cadence"),
        ("29.3", "75 50", {}, "75 cadence"),
        ("60.5", TV, {}, "60 drop"),
        # The user's table.
        ("25", TV, {"rates": ((25, 25),)}, "25 exact"),
        ("23.976", "24 60 59.94 23.976", {"rates": ((FILM, 60),)}, "60 cadence"),
        ("24", TV, {"rates": ((FILM, 60),)}, "24 exact"),
        ("23.81", TV, {"rates": ((FILM, 50),)}, "50 cadence"),
        ("24", "60 24 119.982", {"rates": ((24, 120),)}, "119.982 near"),
        ("24", TV, {"rates": ((24, 72),)}, "24 exact"),
        ("25", TV, {"rates": ((25, 25),), "deny": (25,)}, "50 exact"),
        ("25", TV, {"rates": ((25, 25),), "policy": "paper"}, "25 exact"),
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


def test_a_tuned_mode_is_worth_a_small_gain():
    own, tuned = Mode(0, 0, Fraction("59.95")), Mode(0, 0, Fraction(60000, 1001), tuned=True)
    for other, winner in ((tuned, tuned), (replace(tuned, tuned=False), own)):
        assert choose(tuned.rate, Offer([own, other], own), Rules()).winner.mode == winner


def test_a_doublescan_mode_never_counts():
    doubled = Mode.from_timing(640, 480, replace(plain(96).timing, flags=DOUBLESCAN))
    offer = Offer([plain(60), doubled], plain(60))
    assert choose(doubled.rate, offer, Rules()).winner.mode == plain(60)


def test_the_table_comes_before_vrr():
    assert chosen("25", "144 50", (48, 144), vrr="adaptive", rates=((25, 50),)).winner.even


@pytest.mark.parametrize(
    ("fps", "rates", "setting", "result"),
    [
        ("50i", "50i 50 60", "keep", "50i"),
        ("50i", "50i 50 60", "avoid", "50"),
        ("59.94i", "50i 59.94i 59.94", "keep", "59.94i"),
        ("50i", "60 50i 50", "keep", "50"),
        ("50i", "60 50i 50", "prefer", "50i"),
        ("50i", "50 50i", "prefer", "50i"),
        ("50i", "60 60i 50", "prefer", "50"),
        ("50", "50i 50 60", "prefer", "50"),
        ("25", "60 50i", "prefer", "60"),
        ("25", "50i 60", "avoid", "50i"),  # the progressive mode would judder
    ],
)
def test_interlaced_modes(fps, rates, setting, result):
    assert [chosen(fps, rates, interlaced=setting).winner.mode] == listed(result)


UHD_TV = [
    *listed("60 50 24", (3840, 2160)),
    *listed("24", (4096, 2160)),
    *listed("60 50 24 50i", (1920, 1080)),
    *listed("60", (1680, 1050)),
    *listed("60 50", (1280, 720)),
    *listed("60", (1024, 768)),
    *listed("50", (720, 576)),
]


@pytest.mark.parametrize(
    ("fps", "video", "desktop", "result"),
    [
        ("24", (1920, 800), 3840, "1920x1080 at 24 Hz"),
        ("24", (1920, 1088), 3840, "1920x1080 at 24 Hz"),
        ("25", (1280, 720), 3840, "1280x720 at 50 Hz"),
        ("24", (1280, 720), 3840, "1920x1080 at 24 Hz"),  # an even cadence comes first
        ("30", (1024, 576), 3840, "1280x720 at 60 Hz"),  # not the 4:3 mode
        ("25", (720, 576), 1920, "720x576 at 50 Hz"),
        ("30", (1080, 1920), 1920, "3840x2160 at 60 Hz"),
        ("24", (3840, 1600), 1920, "3840x2160 at 24 Hz"),
        ("30", (7680, 4320), 1920, "3840x2160 at 60 Hz"),
        ("35", (1280, 720), 3840, "1280x720 at 60 Hz"),  # no size is even
        ("24", (0, 0), 3840, "3840x2160 at 24 Hz"),
        ("50i", (1920, 1080), 3840, "1920x1080i at 50 Hz"),
    ],
)
def test_the_size_follows_the_video(fps, video, desktop, result):
    offer = Offer(UHD_TV, next(mode for mode in UHD_TV if mode.width == desktop))
    rules = Rules(resolution="video", interlaced="prefer")
    choice = choose(parse_rate(fps), offer, rules, video[1], video[0], fps.endswith("i"))
    assert str(choice.winner.mode) == result


def test_the_videos_size_is_not_bought_with_dropped_frames_or_a_covered_neighbour():
    modes = [*listed("60"), *listed("30", (3840, 2160))]
    offer, rules = Offer(modes, modes[0]), Rules(resolution="video")
    winners = [choose(Fraction(fps), offer, rules, 2160, 3840).winner.mode for fps in (30, 50, 60)]
    assert winners == [modes[1], modes[0], modes[0]]
    beside = choose(Fraction(30), replace(offer, has_neighbour=True), rules, 2160, 3840)
    assert beside.winner.mode == modes[0]
    assert "3840x2160 at 30 Hz would cover another display" in beside.reason


@pytest.mark.parametrize(
    ("fps", "rates", "rules", "ending"),
    [
        ("30", TV, {}, "60 Hz already shows each frame of 30 fps exactly 2 times"),
        ("30", "60.01 60", {}, "+0.017%, and 60 Hz would be no visible gain"),
        ("30.303", TV, {}, "is close to 30 fps, which 60 Hz already shows evenly"),
        ("24", "60 50", {}, "the best on offer; `judderctl tune 24` can try to make one"),
        ("25", "60", {}, "at 60 Hz is the best on offer"),  # it cannot be tuned
        ("25", "60", {"rates": ((25, 50),)}, "`rates` asks for 50 Hz, which is not on offer"),
        ("24", TV, {"rates": ((24, 60),)}, "the config's `rates` gives 24 fps 60 Hz"),
        ("24", "60 24", {"deny": (24,)}, "the config's `deny` rules out 24 Hz"),
        ("24", "60 24", {"allow": (60,)}, "the config's `allow` rules out 24 Hz"),
        ("23.976", "60 24", {"max_speed_change": 0}, "0.2%` would allow 1920x1080 at 24 Hz"),
        ("23.976", "60 24", {"policy": "paper"}, "smooth` would allow 1920x1080 at 24 Hz"),
        ("50i", "60 50i", {}, "`interlaced: prefer` would allow 1920x1080i at 50 Hz"),
        ("30", TV, {"resolution": "video"}, "needs the video's size, which is not known"),
    ],
)
def test_a_mode_that_stays_says_why_and_what_would_help(fps, rates, rules, ending):
    choice = chosen(fps, rates, **rules)
    assert choice.winner.mode == listed(rates)[0]
    assert choice.reason.startswith("The mode stays: ")
    assert choice.reason.endswith(ending + ".")
