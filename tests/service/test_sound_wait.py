"""A switch takes the TV's sound device away. The test plays the TV's part."""

import contextlib
import os
import re
import time

import pytest

from tests.lab.films import make_film
from tests.lab.mpris import ScriptedPlayer
from tests.lab.needs import program
from tests.lab.processes import wait_for
from tests.lab.sound import SERVERS, pactl, sound_server


@pytest.fixture
def unplug_at_the_switch(home, monkeypatch):
    """The device goes once the daemon has listed it, and before the daemon can list it again."""
    monkeypatch.setenv("PATH", f"{home}:{os.environ['PATH']}")

    def arm():
        (module,) = re.findall(r"(\d+)\t.*sink_name=tv", pactl("list", "short", "modules"))
        real = program("pactl")
        script = f'#!/bin/sh\nrm "$0"; {real} "$@"; exec {real} unload-module {module}\n'
        (home / "pactl").write_text(script)
        (home / "pactl").chmod(0o755)

    return arm


@pytest.mark.parametrize("kind", SERVERS)
def test_an_mpris_player_resumes_only_on_its_own_device(
    xorg, daemon, stack, kind, unplug_at_the_switch
):
    sound = stack.enter_context(sound_server(kind, ("tv", "speakers")))
    daemon.start(mpris=True, settle="100ms")
    player, defaults = stack.enter_context(contextlib.closing(ScriptedPlayer("fake"))), []
    player.resumed = lambda: defaults.append(pactl("get-default-sink").strip())
    unplug_at_the_switch()
    player.show(make_film("24", seconds=2))
    wait_for(lambda: xorg.rate() == 24)
    time.sleep(1)  # far longer than `settle`
    sound.plug("tv")
    assert wait_for(lambda: defaults) == ["tv"]
    assert player.calls == ["Pause", "Play"]
    wait_for(lambda: not daemon.playbacks[0]["awaits_sound"])


def test_only_a_player_that_asks_is_kept_waiting_and_it_hears_of_the_end(xorg, daemon, stack):
    stack.enter_context(sound_server())
    client = daemon.start(settle="100ms").client
    assert client.play(25.0)[1].items() >= {"settle_ms": 100, "awaits_sound": False}.items()
    number, plan = client.play(24.0, await_sound=True)
    assert (plan["awaits_sound"], 100 < plan["settle_ms"] <= 10_000) == (True, True)
    while plan["awaits_sound"]:
        (plan,) = client.call("AwaitPlan", "uu", number, plan["revision"])
    assert plan["settle_ms"] == 0


def test_a_device_that_never_returns_is_given_up(xorg, daemon, stack, unplug_at_the_switch):
    stack.enter_context(sound_server(devices=("tv", "speakers")))
    client = daemon.start(settle="100ms").client
    unplug_at_the_switch()
    began = time.monotonic()
    assert client.play(24.0, await_sound=True)[1]["awaits_sound"]
    wait_for(lambda: not daemon.playbacks[0]["awaits_sound"])
    assert time.monotonic() - began >= 10
