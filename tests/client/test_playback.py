"""judderd.client, against the real daemon and a real Xorg."""

import re
import signal
import sys
import time

import pytest

from judderd.system import paths
from tests.lab.edid import make_edid
from tests.lab.needs import ROOT
from tests.lab.processes import run, wait_for
from tests.lab.timings import SMALL_TV, plain
from tests.timing.simulation import lengths


def planned(program, frames=7):
    """The refreshes for the next frames."""
    slots = program(f"at_one_moment(lambda: p.seek() or [p.slot(n) for n in range({frames})])")
    assert not any(slot["late"] for slot in slots)
    return lengths([slot["count"] for slot in slots])


def test_the_examples_in_the_manual_run(xorg, daemon):
    daemon.start()
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/writing-a-player/client.md").read_text(), re.S
    )
    before = "frames, show, draw_cursor, event_ns, x, y = range(12), print, print, 0, 3.0, 4.0\n"
    printed = run(sys.executable, "-c", before + "".join(examples)).stdout.splitlines()
    assert len([line for line in examples[0].splitlines() if line]) <= 5
    assert (printed[0], printed[-1]) == ("0", "(3.0, 4.0)")
    wait_for(lambda: daemon.switches == ["24.001", "60"])


def test_a_playback_holds_its_mode_until_it_is_closed(xorg, daemon, program):
    daemon.start(settle="300ms")
    start = time.monotonic()
    assert program("(p := Playback('25p', player='viewer')).plan")["refresh_hz"] == 50
    assert time.monotonic() - start >= 0.3
    assert (xorg.rate(), daemon.playbacks[0]["player"]) == (50, "viewer")
    assert planned(program) == [2] * 6
    program("p.pause(), p.close(), p.close()")
    wait_for(lambda: xorg.rate() == 60)


def test_a_hidden_playback_lets_go_and_waits_for_the_display_when_it_plays_again(
    xorg, daemon, program
):
    daemon.start(settle="300ms")
    program("(p := Playback(25, state='paused')).id")
    assert program("p.set_state('asleep')").startswith("InvalidOption: the option 'state'")
    for _ in range(2):
        wait_for(lambda: xorg.rate() == 60)
        start = time.monotonic()
        program("p.set_state('playing')")
        assert (time.monotonic() - start >= 0.3, xorg.rate()) == (True, 50)
        assert planned(program) == [2] * 6
        program("p.set_state('hidden')")


def test_waiting_for_a_frame_sleeps_until_its_time(xorg, daemon, program):
    daemon.start()
    program("(p := Playback(25)).id")
    for call in ("wait_for_frame(n)", "wait_for_frame_at(n * 40_000_000)"):
        woken = program(f"p.seek() or [(p.{call}, time.monotonic_ns()) for n in range(4)]")
        assert all(now_ns >= slot["submit_ns"] for slot, now_ns in woken if not slot["drop"])
        assert woken[-1][0]["count"] - woken[0][0]["count"] >= 6


def test_a_clock_that_is_not_measured_says_so(xorg, daemon, program):
    client = daemon.start().client
    assert program("get_clock().source, round(get_clock('DUMMY0').hz, 6)") == ["nominal", 60]
    client.play(25)
    wait_for(lambda: "invented" in client.call("GetClock", "s", "")[0]["note"])
    assert program("get_clock().source, get_clock().hz") == ["nominal", 50]
    ((output, clock),) = wait_for(lambda: client.signals("ClockChanged"))
    assert (output, clock["period_ns"], clock["source"]) == ("DUMMY0", 20e6, "nominal")


def test_frames_follow_a_mode_that_is_set_by_hand(xorg, daemon, program):
    daemon.start()
    program("(p := Playback(24)).id")
    assert planned(program) == [1] * 6
    xorg.set_by_hand(plain(60, width=656))
    wait_for(lambda: program("round(p.clock.hz), p.plan['match']") == [60, "cadence"])
    assert planned(program) in ([2, 3] * 3, [3, 2] * 3)


def test_a_new_speed_gets_its_mode_and_a_bad_one_changes_nothing(xorg, daemon, program):
    daemon.start()
    program("(p := Playback(25)).id")
    assert program("p.set_speed(1000)").startswith("InvalidOption: the speed 1000")
    assert (daemon.playbacks[0]["fps"], daemon.switches) == (25, ["50"])
    assert program("p.set_speed(1.2) or (p.clock.hz, p.rate)") == pytest.approx([60, 1.2])
    assert (xorg.rate(), planned(program)) == (60, [2] * 6)
    assert program("p.set_speed(0.01) or p.rate") == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize(("can_resample", "rate"), [(True, 1.001), (False, 1)])
def test_a_near_match_locks_if_the_audio_can_follow(xorg, daemon, program, can_resample, rate):
    daemon.start()
    played = program(f"Playback(23.976, can_resample={can_resample}).rate")
    assert played == pytest.approx(rate, rel=1e-4)


def test_a_playback_moves_to_another_output(xorg, daemon, program):
    xorg.plug([plain(75, width=656), plain(48, width=656)], "DUMMY1", ["--right-of", "DUMMY0"])
    daemon.start()
    program("(p := Playback(24)).id")
    assert program("p.update(output='DUMMY1', dropped_frames=3) or round(p.clock.hz)") == 48
    assert (planned(program), daemon.playbacks[0]["dropped_frames"]) == ([2] * 6, 3)


def test_under_vrr_frames_keep_their_own_times(xorg, daemon, program):
    from Xlib import Xatom, display

    xorg.set_edid(make_edid(SMALL_TV))
    x = display.Display()
    output = x.screen().root.xrandr_get_screen_resources_current().outputs[0]
    x.xrandr_change_output_property(output, x.get_atom("vrr_capable"), Xatom.INTEGER, 0, (32, [1]))
    x.sync()
    x.close()
    daemon.start(vrr="adaptive")
    assert program("(p := Playback(24)).plan['match']") == "vrr"
    assert [length / 10 for length in planned(program)] == pytest.approx([1000 / 24] * 6, abs=0.1)


def test_a_playback_outlives_a_restart_of_the_daemon(xorg, daemon, program):
    daemon.start()
    program("(p := Playback(25, player='viewer')).id")
    daemon.end(signal.SIGTERM)
    wait_for(lambda: program("p.id") == 0)
    assert (xorg.rate(), planned(program)) == (60, [2] * 6)
    daemon.start()
    wait_for(lambda: program("p.id"))
    assert (xorg.rate(), daemon.playbacks[0]["player"]) == (50, "viewer")


def test_closing_after_a_restart_spares_the_player_that_has_the_id_now(xorg, daemon, program):
    daemon.start()
    old_id = program("(p := Playback(25)).id")
    daemon.end(signal.SIGKILL)
    (paths.runtime_dir() / "ids.json").unlink()  # as with a daemon of an earlier release
    assert daemon.start().client.play(24)[0] == old_id
    program("p.close()")
    assert [playback["fps"] for playback in daemon.playbacks] == [24]


def test_errors_name_their_cause_and_leave_the_display(xorg, daemon, program):
    assert program("Playback(24)").startswith("NoDaemon: judderd is not running")
    daemon.start()
    assert program("Playback('fast')").startswith("InvalidRate: 'fast'")
    assert program("Playback(24, output='HDMI-9')").startswith("UnknownOutput")
    assert program("Playback(24, width='wide')").startswith("InvalidOption: the option 'width'")
    assert (daemon.playbacks, daemon.switches) == ([], [])


def test_no_bus(program):
    assert program("Playback(24)").startswith("NoBus")
