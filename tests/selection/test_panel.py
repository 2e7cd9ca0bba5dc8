"""Modes that a desktop made up for a built-in panel."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.display.backend import Output
from judderd.display.panel import is_built_in, marked_modes
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.modes import DOUBLESCAN, Mode, Timing
from tests.lab.desktops import Mutter
from tests.lab.displays import COMMON_RATES, real_displays
from tests.lab.edid import make_edid
from tests.lab.panel import panel_edid
from tests.lab.processes import judderctl, judderctl_json
from tests.lab.timings import PANEL, plain
from tests.lab.xorg import dummy_xorg

XORGS = [  # 60.01, 59.97, 59.96 and 59.93 Hz
    Mode.from_timing(1920, 1080, Timing(khz * 1000, 1968, 2000, htotal, 1083, 1088, vtotal, flags))
    for khz, htotal, vtotal, flags in [
        (356375, 2656, 1118, DOUBLESCAN),
        (266500, 2000, 1111, DOUBLESCAN),
        (173000, 2576, 1120, 0),
        (138500, 2080, 1111, 0),
    ]
]


def winners(output):
    offer = Offer(marked_modes(output), output.current)
    return {choose(fps, offer, Rules()).winner.mode for fps in COMMON_RATES}


@pytest.mark.parametrize(
    ("name", "edid"), [("eDP-1", make_edid([PANEL])), ("DP-0", panel_edid(PANEL)), ("DSI-1", b"")]
)
@pytest.mark.parametrize("current", [PANEL, XORGS[3]])
def test_a_panel_with_one_real_mode_never_switches(name, edid, current):
    assert winners(Output(name, (PANEL, *XORGS), current, edid_bytes=edid)) == {current}


def test_a_monitors_modes_are_all_believed():
    output = Output("DP-1", (PANEL, *XORGS), PANEL, edid_bytes=make_edid([PANEL]))
    assert XORGS[3] in winners(output)


def test_a_second_real_mode_is_told_from_its_made_up_neighbours_by_rate_alone():
    real = [plain(144, 1920, 1080), plain("59.94", 1920, 1080)]
    rates = ["144", "119.93", "59.963", "59.94", "59.934"]
    modes = tuple(Mode(1920, 1080, Fraction(rate)) for rate in rates)
    output = Output("eDP-1", modes, modes[0], edid_bytes=make_edid(real))
    assert winners(output) == {modes[0], modes[3]}


@pytest.mark.parametrize("origin", [{"added": True}, {"tuned": True}, {"id": "custom-1"}])
def test_the_users_own_modes_count(origin):
    own = replace(plain(48, 1920, 1080), **origin)
    assert own in winners(Output("eDP-1", (PANEL, own), PANEL, edid_bytes=panel_edid(PANEL)))


def test_real_panels_are_known_by_their_edid_and_keep_their_rates():
    panels = [display for display in real_displays() if is_built_in(display)]
    assert [it.name for it in panels] == ["auo-10ed", "auo-21ed", "auo-d291", "sharp-shp148d"]
    for panel in panels:
        assert not any(it.made_up for it in marked_modes(panel) if it.size == panel.current.size)


@pytest.fixture
def laptop(home):
    """The dummy driver lists Xorg's own standard modes."""
    with dummy_xorg([PANEL]) as xorg:
        xorg.set_edid(panel_edid(PANEL))
        yield xorg


def test_xorgs_modes_cause_no_switch(laptop, daemon, home):
    client = daemon.start().client
    reasons = [client.play(float(fps))[1]["reason"] for fps in COMMON_RATES]
    assert (daemon.switches, laptop.rate()) == ([], 60.05)
    assert "the desktop made up 59.963 Hz, which the built-in panel does not have" in reasons[3]
    assert "59.962844 Hz  made-up" in judderctl("modes").stdout
    modes = [it | {"preferred": it["current"]} for it in judderctl_json("modes")["modes"]]
    (home / "modes.json").write_text(json.dumps(modes))
    assert judderctl_json("choose", "29.97", "--modes", home / "modes.json")["reason"] == reasons[3]


def test_a_mode_added_with_xrandr_counts(laptop, daemon):
    laptop.plug([PANEL, plain(48, 1920, 1080)])
    daemon.start().client.play(24)
    assert laptop.rate() == 48


class MutterOnAPanel(Mutter):
    """Nested, Mutter makes up no modes by itself, and no EDID is to be had."""

    modes = (*XORGS[2:], plain(48, 1920, 1080), plain(50, 1280, 720), plain(60, 1920, 1080))


def test_mutters_modes_cause_no_switch(bus, stack, daemon):
    gnome = stack.enter_context(MutterOnAPanel())
    client = daemon.start().client
    assert "made up 59.934 Hz" in client.play(29.97)[1]["reason"]
    assert gnome.rate() == 60
    client.play(24)
    assert gnome.shows(48)
