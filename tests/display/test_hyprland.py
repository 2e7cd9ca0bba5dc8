"""Hyprland 0.52 and 0.56, on a stand-in. tests/vm has the real 0.55.

The real wlr-randr shows that the stand-in has the faults that it stands for.
"""

import os
from pathlib import Path

import pytest

from tests.lab.needs import program
from tests.lab.processes import run, wait_for
from tests.lab.stand_ins.desktops import Hyprland


@pytest.fixture(params=[(0, 52), (0, 56)], ids=str)
def hyprland(request, bus):
    desktop = Hyprland()
    desktop.version = request.param
    with desktop:
        yield desktop


only_0_52 = pytest.mark.parametrize("hyprland", [(0, 52)], indirect=True, ids=str)


@only_0_52
def test_wlr_randr_is_answered_and_ignored(hyprland):
    hyprland.tell("idle")
    run(program("wlr-randr"), "--output", hyprland.output, "--mode", "1000x750@24Hz")
    hyprland.tell("frame")
    assert hyprland.rate() == 60


@pytest.mark.parametrize("screen", ["frame", "idle"])
def test_a_change_under_1_hz_is_made_and_undone(hyprland, daemon, screen):
    hyprland.set_by_hand(24)
    hyprland.tell(screen)
    client = daemon.start().client
    playback_id, plan = client.play(23.976)
    assert hyprland.rate() == plan["refresh_hz"] == 23.976
    client.stop(playback_id)
    wait_for(lambda: not daemon.journal.exists())
    assert hyprland.rate() == 24


def test_each_film_keeps_its_mode_when_the_rules_are_read_again(hyprland, daemon):
    def rates():
        hyprland.tell("reload", False)
        return hyprland.rate(), hyprland.rate("DP-1")

    client = daemon.start().client
    first, _ = client.play(24, output="DP-1")
    second, _ = client.play(23.976)
    assert rates() == (23.976, 24)
    client.stop(first)
    wait_for(lambda: rates() == (23.976, 60) and "restores_to" not in daemon.output(1))
    hyprland.tell("set_by_hand", "DP-1", {"mode": [960, 720, 50_000]})
    assert rates() == (23.976, 50)
    client.stop(second)
    wait_for(lambda: not daemon.journal.exists())
    assert rates() == (60, 50)


def test_a_film_is_undisturbed_by_one_that_comes_and_goes_beside_it(hyprland, daemon):
    hyprland.tell("reload_at_the_worst_time")
    client = daemon.start().client
    client.play(23.976)
    beside, _ = client.play(24, output="DP-1")
    client.stop(beside)
    wait_for(lambda: "restores_to" not in daemon.output(1))
    assert hyprland.tell("changes_of_rate", "DP-1") == [24, 60]
    assert hyprland.tell("changes_of_rate", hyprland.output) == [23.976]


def test_a_film_is_undisturbed_by_a_switch_that_fails_beside_it(hyprland, daemon):
    hyprland.tell("set_by_hand", "DP-1", {"modeline": True})
    hyprland.tell("reload_at_the_worst_time")
    client = daemon.start().client
    client.play(23.976)
    with pytest.raises(client.Error, match="`modeline` rule"):
        client.play(24, output="DP-1")
    assert hyprland.tell("changes_of_rate", hyprland.output) == [23.976]


@only_0_52
def test_a_rule_that_outranks_us_is_named(hyprland, daemon):
    hyprland.tell("set_by_hand", hyprland.output, {"modeline": True})
    client = daemon.start().client
    with pytest.raises(client.Error, match="`modeline` rule"):
        client.play(24)
    assert hyprland.rate() == 60


@only_0_52
def test_a_missing_socket_is_named(hyprland, daemon):
    Path(os.environ["XDG_RUNTIME_DIR"], "hypr/lab/.socket.sock").unlink()
    hyprland.tell("idle")
    client = daemon.start().client
    with pytest.raises(client.Error, match="its socket does not answer"):
        client.play(24)
    hyprland.tell("frame")
    assert hyprland.rate() == 60
