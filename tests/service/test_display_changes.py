"""Displays and X servers that come and go under the real daemon."""

import signal

import pytest

from tests.lab.edid import make_edid
from tests.lab.processes import judderctl, wait_for
from tests.lab.timings import TV, full_hd, plain
from tests.lab.xorg import dummy_xorg, lasting_address


def test_a_mode_is_never_restored_onto_another_display(xorg, daemon):
    xorg.set_edid(make_edid(TV[:1], name="OLD"))
    playback_id, _ = daemon.start().client.play(24)
    xorg.set_edid(make_edid(TV[:1], name="NEW", product=2))
    wait_for(lambda: daemon.output()["display"] == "NEW")
    daemon.client.stop(playback_id)
    assert "restores_to" not in daemon.output()
    assert (daemon.end(signal.SIGTERM), xorg.rate()) == (0, 24)


@pytest.mark.parametrize("killed", [False, True])
def test_a_display_that_returns_on_another_port_gets_its_own_mode(xorg, daemon, killed):
    edid = make_edid(TV[:1])
    xorg.set_edid(edid)
    xorg.plug([plain(60)], "DUMMY2", ["--pos", "1920x0"])
    daemon.start().client.play(24, output="DUMMY0")
    if killed:
        daemon.end(signal.SIGKILL)
    xorg.xrandr("--output", "DUMMY0", "--off")
    xorg.set_edid(edid, "DUMMY1")
    xorg.plug([full_hd("24"), full_hd("50"), full_hd("60")], "DUMMY1")
    if killed:
        daemon.start()
    wait_for(lambda: xorg.rate("DUMMY1") == 60 and not daemon.journal.exists())


def test_a_known_display_that_is_swapped_in_does_not_keep_the_films_mode(xorg, daemon):
    monitor = make_edid(TV[:1], name="MONITOR", product=2)
    xorg.set_edid(monitor)
    xorg.set_by_hand(full_hd("50"))
    daemon.start()
    xorg.set_edid(make_edid(TV[:1]))
    wait_for(lambda: daemon.output()["display"] == "LAB TV")
    xorg.set_by_hand(full_hd("60"))
    playback_id, _ = daemon.client.play(24)
    xorg.set_edid(monitor)
    wait_for(lambda: daemon.output()["display"] == "MONITOR")
    daemon.client.stop(playback_id)
    wait_for(lambda: xorg.rate() == 50)


def test_an_output_that_returns_gets_the_films_mode_again(xorg, daemon):
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    playback_id, _ = daemon.start().client.play(24, output="DUMMY0")
    xorg.xrandr("--output", "DUMMY0", "--off")
    wait_for(lambda: "Waiting for DUMMY0" in judderctl("status").stdout)
    xorg.set_by_hand(full_hd("50"))
    wait_for(lambda: xorg.rate() == 24)
    daemon.client.stop(playback_id)
    wait_for(lambda: xorg.rate() == 50)


def test_a_restarted_server_is_found_again(daemon):
    with dummy_xorg(TV, lasting_address()):
        daemon.start().client.play(24)
    wait_for(lambda: "out of reach" in judderctl("status").stdout)
    with dummy_xorg(TV, lasting_address()) as xorg:
        wait_for(lambda: daemon.client.status()["outputs"])
        daemon.client.play(25)
        assert xorg.rate() == 50


def test_clones_stay_clones(xorg, daemon):
    xorg.plug([full_hd("60"), full_hd("24")], "DUMMY1", ["--same-as", "DUMMY0"])
    daemon.start().client.play(24)
    assert xorg.rate() == 24
    assert xorg.geometry() == xorg.geometry("DUMMY1") == "1920x1080+0+0"


def test_a_tv_that_is_turned_off_and_on_holds_the_film(xorg, daemon):
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    client = daemon.start(settle=20).client
    playback_id, before = client.play(24, output="DUMMY0")
    xorg.xrandr("--output", "DUMMY0", "--off")
    wait_for(lambda: len(client.status()["outputs"]) == 1)
    xorg.set_by_hand(full_hd("60"))
    (plan,) = client.call("AwaitPlan", "uu", playback_id, before["revision"])
    assert (plan["mode_id"], plan["switches"], xorg.rate()) == (before["mode_id"], 2, 24)
    ((_, signalled),) = wait_for(lambda: client.signals("PlanChanged"))
    assert min(plan["settle_ms"], signalled["settle_ms"]) > 0


@pytest.mark.parametrize("limit", ["allow: [60]", "deny: [23.976, 24]", "rates: {24: 60}"])
def test_of_two_mirrored_tvs_the_one_that_may_switch_does(xorg, daemon, limit):
    xorg.plug([full_hd("60"), full_hd("24")], "DUMMY1", ["--same-as", "DUMMY0"])
    client = daemon.start(min_duration=15, displays=f"{{DUMMY0: {{{limit}}}}}").client
    for options in {"outputs_under": ["DUMMY0", "DUMMY1"]}, {}:
        playback_id, plan = client.play(24, **options)
        assert (plan["output"], xorg.rate(), xorg.rate("DUMMY1")) == ("DUMMY1", 60, 24)
        assert client.update(playback_id, 25, duration_ms=8000, **options)["output"] == "DUMMY1"
        client.stop(playback_id)
