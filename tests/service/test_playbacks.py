"""The real daemon on a private bus and a real Xorg."""

import os
import signal

import pytest

from tests.lab.bus import Connection
from tests.lab.processes import running, wait_for
from tests.lab.timings import full_hd, plain


def test_switches_and_restores(xorg, daemon):
    client = daemon.start(settle="1500ms").client
    playback_id, plan = client.play(23.976, player="test")
    assert xorg.rate() == 23.98
    assert plan["refresh_hz"] == pytest.approx(74176000 / (2750 * 1125), abs=1e-9)
    expected = {"output": "DUMMY0", "width": 1920, "height": 1080, "match": "exact", "pattern": [1]}
    assert plan.items() >= (expected | {"switched": True, "settle_ms": 1500}).items()
    client.stop(playback_id)
    wait_for(lambda: xorg.rate() == 60)
    wait_for(lambda: not daemon.journal.exists())


def test_a_mode_that_fits_is_not_set_again(xorg, daemon):
    _, plan = daemon.start(settle=2).client.play(30)
    assert (plan["switched"], plan["settle_ms"], daemon.switches) == (False, 0, [])


def test_choose_changes_nothing(xorg, daemon):
    (plan,) = daemon.start().client.call("Choose", "da{sv}", 25, {})
    assert (plan["refresh_hz"], xorg.rate(), daemon.playbacks) == (50, 60, [])


def test_vanishing_connection_restores_without_the_linger(xorg, daemon):
    daemon.start(linger=600)
    player = Connection()
    player.play(24)
    player.close()
    wait_for(lambda: xorg.rate() == 60)


def test_a_pid_outlives_the_connection_and_its_death_restores(xorg, daemon):
    daemon.start(linger=600)
    with running(["sleep", 600]) as player:
        caller = Connection()
        caller.play(24, pid=player.pid)
        caller.close()
        daemon.client.call("Choose", "da{sv}", 25, {})
        assert xorg.rate() == 24
        player.kill()
        wait_for(lambda: xorg.rate() == 60)


def test_a_detached_playback_lasts_until_stopped(xorg, daemon):
    daemon.start()
    caller = Connection()
    playback_id, _ = caller.play(24, detach=True)
    caller.close()
    assert daemon.client.update(playback_id, 25)["refresh_hz"] == xorg.rate() == 50
    daemon.client.stop(playback_id)
    wait_for(lambda: xorg.rate() == 60)


def test_a_lease_that_is_not_renewed_ends_the_playback(xorg, daemon):
    daemon.start(linger=600).client.play(24, detach=True, lease_ms=200)
    wait_for(lambda: daemon.switches == ["24", "60"])


def test_a_playlist_switches_once(xorg, daemon):
    xorg.set_by_hand(full_hd("50"))
    client = daemon.start(linger=600).client
    for fps in (30, 60, 30, 60):
        client.stop(client.play(fps)[0])
    assert daemon.switches == ["60"]


def test_the_newest_wins_and_the_one_before_takes_over(xorg, daemon):
    client = daemon.start(linger=600).client
    first, _ = client.play(24)
    wait_for(lambda: client.status()["playbacks"])
    second, _ = client.play(25)
    assert xorg.rate() == 50
    assert "newer playback" in client.update(first, 23.976)["reason"]
    client.stop(second)
    wait_for(lambda: xorg.rate() == 23.98)
    wait_for(
        lambda: any(i == first and p["match"] == "exact" for i, p in client.signals("PlanChanged"))
    )


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_restores(xorg, daemon, number):
    daemon.start().client.play(24)
    assert daemon.end(number) == 0
    assert xorg.rate() == 60


def test_a_lost_bus_restores(xorg, bus, daemon):
    daemon.start().client.play(24)
    bus.kill()
    daemon.process.wait(60)
    assert xorg.rate() == 60


def test_the_next_start_restores_after_a_kill(xorg, daemon):
    daemon.start().client.play(24)
    daemon.client.play(25)
    daemon.end(signal.SIGKILL)
    assert xorg.rate() == 50
    daemon.start()
    assert xorg.rate() == 60


def test_a_manual_change_stands(xorg, daemon):
    client = daemon.start().client
    playback_id, _ = client.play(24)
    xorg.set_by_hand(full_hd("50"))
    wait_for(lambda: "by hand" in daemon.playbacks[0]["reason"])
    client.update(playback_id, 24, dropped_frames=3)
    daemon.reload()
    client.stop(playback_id)
    daemon.end(signal.SIGTERM)
    assert (xorg.rate(), daemon.switches) == (50, ["24"])


def test_a_manual_change_after_a_kill_stands(xorg, daemon):
    daemon.start().client.play(24)
    daemon.end(signal.SIGKILL)
    xorg.set_by_hand(full_hd("50"))
    daemon.start()
    assert xorg.rate() == 50
    assert not daemon.journal.exists()


def test_only_the_output_with_the_video_changes(xorg, daemon):
    xorg.plug([plain(144), plain(50)], "DUMMY1", ["--pos", "1920x100"])
    client = daemon.start().client
    playback_id, _ = client.play(25, output="DUMMY1")
    assert (xorg.rate(), xorg.rate("DUMMY1"), xorg.geometry("DUMMY1")) == (
        60,
        50,
        "640x480+1920+100",
    )
    client.update(playback_id, 25, output="DUMMY0")
    wait_for(lambda: (xorg.rate(), xorg.rate("DUMMY1")) == (50, 144))


def test_resolution_any_switches_and_restores_size_and_layout(xorg, daemon):
    xorg.plug([plain(59.95, 2560, 1440)])
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "2560x0"])
    before = xorg.xrandr("--current")
    client = daemon.start().client
    playback_id, plan = client.play(24)
    assert (plan["height"], plan["switched"]) == (1440, False)
    assert "resolution: any" in plan["reason"]
    daemon.reload(resolution="any")
    wait_for(lambda: (xorg.rate(), xorg.geometry()) == (24, "1920x1080+0+0"))
    wait_for(lambda: xorg.screen_size() == "3200 x 1080")
    client.stop(playback_id)
    wait_for(lambda: xorg.xrandr("--current") == before)


def test_a_bad_reload_keeps_the_last_good_config(xorg, daemon):
    client = daemon.start(multiple="lowest").client
    daemon.reload(multple="highest")
    assert "line 5: unknown key 'multple': did you mean 'multiple'?" in daemon.log
    assert client.play(25)[1]["refresh_hz"] == 25


def test_status_answers_while_the_server_hangs(xorg, daemon):
    client = daemon.start().client
    playback_id, _ = client.play(24)
    xorg.process.send_signal(signal.SIGSTOP)
    client.stop(playback_id)  # the restore now hangs
    assert client.status()["backend"] == "xrandr"
    assert "did not answer" in wait_for(lambda: client.status().get("backend_error"))
    xorg.process.send_signal(signal.SIGCONT)
    wait_for(lambda: xorg.rate() == 60)


def test_an_invented_clock_is_never_shown_as_measured(xorg, daemon):
    daemon.start().client.play(60)
    wait_for(lambda: "invented" in daemon.output()["clock_note"])
    assert "no DRM device" in daemon.output()["clock_note"]
    assert "measured_hz" not in daemon.output()
    (clock,) = daemon.client.call("GetClock", "s", "")
    assert (clock["source"], clock["period_ns"]) == ("nominal", pytest.approx(1e9 / 60))


@pytest.mark.parametrize(
    ("fps", "options", "error"),
    [
        *[(fps, {}, "InvalidRate") for fps in (0, -24, float("nan"), float("inf"), 9e4, 1e-9)],
        (24, {"output": "HDMI-9"}, "UnknownOutput: .*'HDMI-9'.*DUMMY0"),
        (24, {"width": "wide"}, "InvalidOption: .*'width'"),
        (24, {"detach": 1}, "InvalidOption: .*'detach'"),
        (24, {"pid": 2**22 + 1}, "InvalidOption: .*'pid'"),
        (24, {"pid": 0}, "InvalidOption: .*'pid'"),
        (24, {"player": "x" * 257}, "LimitExceeded: .*'player'"),
        (24, {"unknown": "x" * 20_000}, "LimitExceeded"),
        (24, {f"key{n}": n for n in range(65)}, "LimitExceeded"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(xorg, daemon, fps, options, error):
    client = daemon.start().client
    with pytest.raises(client.Error, match=rf"org\.judderd\.Judder1\.Error\.{error}"):
        client.play(fps, **options)
    assert (daemon.switches, daemon.playbacks) == ([], [])


def test_an_id_from_another_daemon_is_refused(xorg, daemon):
    client = daemon.start().client
    playback_id, _ = client.play(24, pid=os.getpid(), future_option=True)
    for refused in (lambda: client.stop(99), lambda: client.update(playback_id, 25, pid=1)):
        with pytest.raises(client.Error, match="UnknownPlayback"):
            refused()
    assert xorg.rate() == 24


def test_an_id_from_before_a_restart_names_nobody(xorg, daemon):
    old, _ = daemon.start().client.play(25.0)
    daemon.end(signal.SIGKILL)
    client = daemon.start().client
    new, _ = client.play(24.0)
    for call in (lambda: client.stop(old)), (lambda: client.update(old, 25.0)):
        with pytest.raises(client.Error, match="UnknownPlayback"):
            call()
    assert ([it["id"] for it in daemon.playbacks], xorg.rate()) == ([new], 24)
