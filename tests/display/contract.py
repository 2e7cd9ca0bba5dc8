"""What every backend that sets modes must do, seen through the real daemon.

The desktops below are held to it, and those of tests/vm/test_compositors.py. A backend that has
none among them fails a test.
"""

import contextlib
import signal
import time

import pytest

from judderd.service.switching.switch_timing import HOTPLUG_SETTLE_NS
from tests.lab import desktops
from tests.lab.bus import Connection
from tests.lab.desktops import HOME_HZ
from tests.lab.needs import intercept
from tests.lab.processes import wait_for
from tests.lab.stand_ins import desktops as stand_ins

ON_THE_HOST = [
    *(desktops.X11, desktops.KScreenOnX11, desktops.Mutter, desktops.MutterOnX11, desktops.Muffin),
    *(stand_ins.Hyprland, stand_ins.Cosmic, stand_ins.Niri),
]


def each_of(kinds):
    """The `desktop` fixture of a subclass."""

    @pytest.fixture(params=kinds)
    def desktop(self, request, bus):
        with request.param() as started:
            yield started

    return desktop


def start(daemon, desktop, **settings):
    return daemon.start(*["--backend", desktop.backend] * desktop.forced, **settings).client


def make_it_read_the_displays(client):
    """Does not wait for the answer."""
    client.gio.call(
        *("org.judderd.Judder1", "/org/judderd/Judder1", "org.judderd.Judder1", "Choose"),
        *(client.Variant("(da{sv})", (25, {})), None, 0, -1, None, None),
    )


class ReadThroughATool:
    """The desktop's `tool` connects by itself, so a server that has just restarted may answer."""

    def test_the_new_servers_mode_is_not_taken_for_the_users(
        self, desktop, daemon, home, monkeypatch
    ):
        hold = "mv ~/hold ~/held 2>/dev/null && while [ -e ~/held ]; do sleep 0.02; done"
        intercept(desktop.tool, hold, home, monkeypatch)
        start(daemon, desktop).play(23.976)
        (home / "hold").touch()
        make_it_read_the_displays(daemon.client)
        wait_for((home / "held").exists)
        desktop.restart()
        (home / "held").unlink()
        wait_for(lambda: len(daemon.switches) == 2 or "someone else set" in daemon.log)
        assert desktop.shows(23.976)


class KeepsTheArrangement:
    def test_a_switch_changes_nothing_but_the_rate(self, desktop, daemon):
        before = desktop.arrangement()
        client = start(daemon, desktop)
        assert client.status()["backend"] == desktop.backend
        playback_id, plan = client.play(23.976, detach=True)
        assert plan["output"] == desktop.output
        assert desktop.shows(23.976)
        assert desktop.shows(plan["refresh_hz"])
        assert desktop.arrangement() == before
        client.update(playback_id, 24)
        assert desktop.shows(24)
        client.stop(playback_id)
        wait_for(lambda: not daemon.journal.exists())
        assert desktop.shows(HOME_HZ)
        assert desktop.arrangement() == before
        assert len(daemon.switches) == 3

    def test_a_change_of_size_spares_the_neighbour_and_is_undone_after_a_kill(
        self, desktop, daemon
    ):
        before, neighbour = desktop.arrangement(), desktop.neighbour()
        width, height = desktop.modes[-1].size
        _, plan = start(daemon, desktop, resolution="video").play(25, width=width, height=height)
        assert (plan["width"], plan["height"]) == (width, height)
        assert desktop.shows(50)
        assert desktop.arrangement() != before
        assert desktop.neighbour() == neighbour
        daemon.end(signal.SIGKILL)
        start(daemon, desktop)
        wait_for(lambda: not daemon.journal.exists())
        assert desktop.shows(HOME_HZ)
        assert desktop.arrangement() == before


class Contract(KeepsTheArrangement):
    def test_size_and_layout_come_back_when_the_player_goes(self, desktop, daemon):
        before = desktop.arrangement()
        start(daemon, desktop, resolution="any")
        with contextlib.closing(Connection()) as player:
            _, plan = player.play(25)
            assert (plan["width"], plan["height"]) == desktop.modes[-1].size
        wait_for(lambda: not daemon.journal.exists())
        assert desktop.shows(HOME_HZ)
        assert desktop.arrangement() == before

    def test_a_restarted_server_is_served_and_heard_again(self, desktop, daemon):
        playback_id, _ = start(daemon, desktop).play(23.976)
        desktop.restart()
        if desktop.saves_modes:  # it starts in the film's, so nothing marks the end of the wait
            wait_for(lambda: "found the displays again" in daemon.log)
            daemon.client.call("Choose", "da{sv}", 24, {})
            time.sleep(HOTPLUG_SETTLE_NS / 1e9)
        wait_for(lambda: len(daemon.switches) == 2 - desktop.saves_modes)
        assert desktop.shows(23.976)
        if desktop.holds_modes:
            daemon.client.stop(playback_id)
            wait_for(lambda: not daemon.journal.exists())
        desktop.set_by_hand(24)
        wait_for(lambda: "someone else set" in daemon.log)
        wait_for(lambda: all("by hand" in it["reason"] for it in daemon.playbacks))
        assert daemon.end(signal.SIGTERM) == 0
        assert desktop.shows(24)

    def test_status_answers_while_the_server_hangs(self, desktop, daemon):
        client = start(daemon, desktop)
        playback_id, _ = client.play(24)
        desktop.process.send_signal(signal.SIGSTOP)
        player = Connection()
        make_it_read_the_displays(player)
        # This comes after the call that hangs, on one connection, and is answered before it.
        status = player.status()
        assert "backend_error" not in status
        assert status["outputs"][0]["refresh_hz"] == pytest.approx(24, rel=4e-4)
        wait_for(lambda: "did not answer" in daemon.log)
        desktop.process.send_signal(signal.SIGCONT)
        client.stop(playback_id)
        wait_for(lambda: desktop.shows(HOME_HZ))
        player.close()

    def test_a_tuned_mode_comes_and_goes_or_the_reason_is_given(self, desktop, daemon):
        client, before = start(daemon, desktop), desktop.arrangement()
        if not desktop.tunes:
            with pytest.raises(client.Error, match=r"NotSupported.*does not list"):
                client.play(25, tune=True)
            assert daemon.switches == []
            return
        playback_id, plan = client.play(25, tune=True)
        assert plan["tuned"]
        assert desktop.rate() / 25 == pytest.approx(round(desktop.rate() / 25), rel=5e-6)
        assert desktop.arrangement() == before
        client.stop(playback_id)
        wait_for(lambda: not daemon.journal.exists())
        assert desktop.shows(HOME_HZ)
        assert client.call("Choose", "da{sv}", 25, {})[0]["match"] == "cadence"
