"""The parsers of wlr-randr's and kscreen-doctor's output."""

import contextlib
import json
import random
import re
from fractions import Fraction

import pytest

from judderd.display.kscreen.listing import parse_screens
from judderd.display.wlroots import wlr_randr
from judderd.errors import BackendFailed
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.mode_json import mode_from_json, mode_to_json
from tests.display.listings import WLR_TEXT_0_2, kscreen_json, wlr_json


def screen(**details):
    (only,) = parse_screens(f"qt.qpa: a stray line\n{json.dumps(kscreen_json(**details))}\nbye")
    return only


def arguments_for(fps, listed):
    offer = Offer(listed.output.modes, listed.output.current)
    return listed.arguments[choose(Fraction(fps), offer, Rules(multiple="lowest")).winner.mode.id]


def test_both_forms_of_wlr_randr_give_the_same_modes():
    (old,), (new,) = (
        wlr_randr.parse_text(WLR_TEXT_0_2),
        wlr_randr.parse_json(json.dumps(wlr_json())),
    )
    assert (old.name, old.current, set(old.modes)) == (new.name, new.current, set(new.modes))
    assert sorted(mode.rate * 1000 for mode in old.modes) == [23976, 60000, 164999]
    assert (old.current.rate, old.current.preferred) == (60, True)
    assert (old.vrr_enabled, new.vrr_enabled, new.title) == (None, True, "Lab TV")
    assert "0x00000007" in old.identity
    assert (old.position, old.extent, new.extent) == ((-1920, 0), (720, 1280), (1920, 1080))


def test_kde_tells_where_an_output_is():
    output = screen(pos={"x": 40, "y": 20}, scale=1.25, rotation=8).output
    assert (output.position, output.extent) == ((40, 20), (864, 1536))


@pytest.mark.parametrize("rank", [{"primary": True}, {"priority": 1}])
def test_old_and_new_plasma_name_the_primary_output(rank):
    assert screen(**rank).output.primary
    assert not screen(priority=2).output.primary


@pytest.mark.parametrize(("fps", "kscreen_id"), [("24000/1001", 12), ("30", 9)])
def test_kde_modes_are_set_by_id_and_an_interlaced_twin_loses(fps, kscreen_id):
    assert arguments_for(fps, screen(current=3)) == [f"output.HDMI-A-1.mode.{kscreen_id}"]


@pytest.mark.parametrize(("number", "policy"), [(1, "always"), (2, "automatic")])
def test_kde_gets_its_very_mode_and_vrr_policy_back_under_new_ids(number, policy):
    before = screen(current=2, vrrPolicy=number)
    assert (before.output.vrr_capable, before.output.vrr_enabled) == (True, True)
    assert arguments_for(24, before) == [
        "output.HDMI-A-1.mode.11",
        "output.HDMI-A-1.vrrpolicy.never",
    ]
    after = screen(first_id=98, current=3, vrrPolicy=0)
    assert (after.output.vrr_capable, after.output.vrr_enabled) == (True, False)
    home = after.output.find(mode_from_json(mode_to_json(before.output.current)))
    assert after.arguments[home.id] == [
        "output.HDMI-A-1.mode.100",
        f"output.HDMI-A-1.vrrpolicy.{policy}",
    ]


_TOKEN = re.compile(r'"[^"\n]*"|[\w.]+|\s+|.')
_ODD = (
    *("null", "true", "0", "-1", "0.5", "1e999", "NaN", "9" * 5000, "[]", "{}", "[1]", '""', ""),
    *('"\\u001b[2J"', '"\\ud800"', '"a.b"', "\x1b", "\n", "[" * 3000, '{"x": null}', "(current)"),
)


@pytest.mark.parametrize(
    ("parse", "sample"),
    [
        (wlr_randr.parse_text, WLR_TEXT_0_2),
        (wlr_randr.parse_json, json.dumps(wlr_json())),
        (
            lambda text: [it.output for it in parse_screens(text)],
            json.dumps(kscreen_json(vrrPolicy=2)),
        ),
    ],
    ids=["wlr-randr", "wlr-randr --json", "kscreen-doctor"],
)
def test_mangled_output_is_refused_or_gives_sound_outputs(parse, sample):
    chance, understood, rounds = random.Random(4), 0, 2000
    tokens = _TOKEN.findall(sample)
    for _ in range(rounds):
        mangled = list(tokens)
        for _ in range(chance.randint(1, 2)):
            mangled[chance.randrange(len(tokens))] = chance.choice(chance.choice((_ODD, tokens)))
        with contextlib.suppress(BackendFailed):
            outputs = parse("".join(mangled))
            understood += bool(outputs)
            for output in outputs:
                assert output.current in output.modes
                assert f"{output.name}{output.identity}{output.title}".isprintable()
                for mode in output.modes:  # each may have to go through the journal
                    assert mode_from_json(mode_to_json(mode)) == mode
    assert rounds / 50 < understood < rounds
