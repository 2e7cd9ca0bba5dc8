"""Plasma's interlaced twins, and 6.7's globals on a stand-in. tests/vm has the real KWin."""

import contextlib
import json
from fractions import Fraction

import pytest

from judderd.display.detect import open_backend
from judderd.display.drm.ports import Port
from judderd.display.kscreen.listing import parse_screens
from judderd.errors import BackendFailed
from judderd.selection.choice import Offer, Rules, choose
from tests.display.listings import kscreen_json
from tests.lab.displays import real_displays
from tests.lab.needs import program
from tests.lab.processes import wait_for
from tests.lab.stand_ins.desktops import Plasma


def as_kde_lists(modes, monkeypatch):
    names = tuple(f"{it.width}x{it.height}{'i' * it.interlaced}" for it in modes)
    ports = [Port("DP-1", "", b"", ("640x480i",)), Port("HDMI-A-1", "", b"", names)]
    monkeypatch.setattr("judderd.display.kscreen.interlace.connected_ports", lambda: ports)
    sizes = [{"width": it.width, "height": it.height} for it in modes]
    listed = [
        {"id": str(8 + n), "refreshRate": float(it.rate), "size": sizes[n]}
        for n, it in enumerate(modes)
    ]
    made_up = {"id": "999", "refreshRate": 60, "size": {"width": 1024, "height": 768}}
    (screen,) = parse_screens(json.dumps(kscreen_json(modes=[made_up, *reversed(listed)])))
    return screen


def test_no_real_display_is_given_an_interlaced_twin(monkeypatch):
    with_twins = 0
    for display in real_displays():
        screen = as_kde_lists(display.modes, monkeypatch)
        flags = [mode.interlaced for mode in display.modes]
        assert [mode.interlaced for mode in screen.output.modes] == [*flags, False]
        if display.name == "toshiba-tv-tsb0108":
            offer = Offer(screen.output.modes, screen.output.current)
            (argument,) = screen.arguments[choose(Fraction(50), offer, Rules()).winner.mode.id]
            chosen = display.modes[int(argument.rpartition(".")[2]) - 8]
            assert (chosen.rate, chosen.interlaced) == (50, False)
            with_twins += 1
    assert with_twins


def test_a_kernel_list_that_is_not_kwins_marks_nothing(monkeypatch):
    port = Port("HDMI-A-1", "", b"", ("1920x1080i", "1280x720"))
    monkeypatch.setattr("judderd.display.kscreen.interlace.connected_ports", lambda: [port])
    (screen,) = parse_screens(json.dumps(kscreen_json()))
    assert not any(mode.interlaced for mode in screen.output.modes)


def test_on_x11_randr_tells_the_twins_apart(xorg):
    program("kscreen-doctor")
    with contextlib.closing(open_backend("kscreen")) as backend:
        (output,) = backend.outputs()
    assert [mode.size for mode in output.modes if mode.interlaced] == [(1920, 1080)]


@pytest.fixture
def plasma(bus, fake_tool):
    with Plasma() as desktop:
        fake_tool("kscreen-doctor", kscreen_json())
        yield desktop


def test_6_7_is_detected_and_heard(plasma, daemon, fake_tool):
    assert daemon.start().client.status()["backend"] == "kscreen"
    fake_tool("kscreen-doctor", kscreen_json(current=3))
    plasma.set_by_hand(24)
    wait_for(lambda: daemon.output()["refresh_hz"] == 24)


def test_6_7_with_no_display_is_told_from_one_that_is_busy(plasma, fake_tool):
    fake_tool("kscreen-doctor", {"outputs": []})
    with contextlib.closing(open_backend()) as backend:
        with pytest.raises(BackendFailed, match="did not answer"):
            backend.outputs()
        plasma.tell("unplug")
        assert backend.outputs() == []


@pytest.mark.parametrize("giving_up", ["""echo '{"outputs": []}'""", "sleep 600"])
def test_a_kwin_that_is_busy_for_a_moment_is_asked_again(plasma, daemon, home, giving_up):
    (home / "busy").touch()
    script = f"#!/bin/sh\nrm ~/busy 2>/dev/null && exec {giving_up}\nexec cat ~/listing\n"
    (home / "kscreen-doctor").write_text(script)
    assert daemon.start().output()["name"] == "HDMI-A-1"
    assert not (home / "busy").exists()


@pytest.mark.parametrize("giving_up", ["true", "sleep 600"])
def test_a_mode_that_a_busy_kwin_did_not_get_is_asked_for_again(
    plasma, daemon, home, fake_tool, giving_up
):
    (home / "busy").touch()
    (home / "switched").write_text(json.dumps(kscreen_json(current=3)))
    script = f"rm ~/busy 2>/dev/null && exec {giving_up}\ncp ~/switched ~/listing"
    calls = fake_tool("kscreen-doctor", kscreen_json(), script)
    _, plan = daemon.start(multiple="lowest").client.play(24)
    assert (plan["refresh_hz"], len(calls.read_text().splitlines())) == (24, 2)


def test_a_mode_that_the_last_attempt_set_counts_although_the_tool_failed(
    plasma, daemon, home, fake_tool
):
    (home / "switched").write_text(json.dumps(kscreen_json(current=3)))
    script = '[ "$(wc -l <~/calls)" = 3 ] && cp ~/switched ~/listing\nexit 1'
    fake_tool("kscreen-doctor", kscreen_json(), script)
    _, plan = daemon.start(multiple="lowest").client.play(24)
    assert plan["refresh_hz"] == 24


def test_a_tool_that_always_fails_is_quoted(plasma, daemon, fake_tool):
    fake_tool("kscreen-doctor", kscreen_json(), "echo no KWin here; exit 1")
    client = daemon.start(multiple="lowest").client
    with pytest.raises(client.Error, match="no KWin here"):
        client.play(24)
