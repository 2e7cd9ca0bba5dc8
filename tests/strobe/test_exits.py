"""The real daemon and driver, with made-up vblanks: the brightness returns on every exit."""

import contextlib
import os
import shlex
import signal
import sys

import pytest

from tests.lab import recorder as lab
from tests.lab.needs import ROOT
from tests.lab.processes import BIN, judderctl, run, wait_for
from tests.lab.recorder import BRIGHTNESS, freeze_in_the_dark, start_pulsing, strobe_state
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg


@pytest.fixture
def xorg(home):
    with dummy_xorg([plain(80), plain(50)]) as server:
        yield server


@pytest.fixture
def light(home):
    with contextlib.closing(lab.Recorder(home / "light")) as recorder:
        yield recorder


@pytest.fixture
def strobing(home, xorg, light, daemon):
    command = shlex.join([sys.executable, "-P", str(ROOT / "tests/lab/timed_strobe.py")])
    (program := home / "judderd").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    program.chmod(0o755)
    return daemon.start(
        program=program, allow=[50, 80], **light.config("DUMMY0", ", follow_playback: yes")
    )


def has_ended(pid):
    return lab.process_state(pid) == "Z"


def test_playback_starts_it_and_a_slow_mode_ends_it(strobing, light):
    playback_id, _ = strobing.client.play(40)
    pid = lab.wait_for_pulses(strobing, light)
    strobing.client.update(playback_id, 25)
    wait_for(lambda: "the mode has 50 Hz" in judderctl("status").stdout)
    assert (light.level, has_ended(pid)) == (BRIGHTNESS, True)
    states = [status["state"] for _, status in strobing.client.signals("StrobeChanged")]
    assert states[0] == "starting"
    assert "pulsing" in states


def test_off_works_while_the_display_server_hangs(xorg, strobing, light):
    start_pulsing(strobing, light)
    xorg.process.send_signal(signal.SIGSTOP)
    target = "org.judderd.Judder1", "/org/judderd/Judder1", "org.judderd.Judder1"
    question = strobing.client.Variant("(da{sv})", (24, {}))
    strobing.client.gio.call(*target, "Choose", question, None, 0, -1, None, None)
    strobing.client.call("SetStrobe", "sb", "", False)
    assert light.level == BRIGHTNESS
    xorg.process.send_signal(signal.SIGCONT)


def test_a_killed_or_stopped_driver_does_not_leave_the_screen_dark(strobing, light):
    for number in (signal.SIGKILL, signal.SIGSTOP):
        pid = freeze_in_the_dark(strobing, light)
        os.kill(pid, number)
        strobing.process.send_signal(signal.SIGCONT)
        wait_for(lambda: strobe_state(strobing) == "failed")
        assert (light.level, has_ended(pid)) == (BRIGHTNESS, True)
    assert "no sign of life" in strobing.log


def test_the_driver_outlives_a_killed_daemon_to_restore(strobing, light):
    pid = freeze_in_the_dark(strobing, light)
    strobing.end(signal.SIGKILL)
    wait_for(lambda: has_ended(pid))
    assert light.level == BRIGHTNESS


@pytest.mark.parametrize("arguments", [["--restore"], ["--config", "absent.yaml"]])
def test_with_both_killed_any_next_start_restores(strobing, light, arguments):
    os.kill(freeze_in_the_dark(strobing, light), signal.SIGKILL)
    strobing.end(signal.SIGKILL)
    assert light.level == 0
    run(BIN / "judderd", *arguments, check="--restore" in arguments)
    assert light.level == BRIGHTNESS


def test_sigterm_restores(strobing, light):
    pid = start_pulsing(strobing, light)
    assert strobing.end(signal.SIGTERM) == 0
    assert (light.level, has_ended(pid)) == (BRIGHTNESS, True)


def test_without_consent_or_vblanks_on_says_why_not(xorg, light, daemon):
    daemon.start()
    done = judderctl("strobe", "on", check=False)
    assert (done.returncode, "can cause seizures" in done.stderr) == (2, True)
    daemon.reload(**light.config("DUMMY0"))
    done = judderctl("strobe", "on", check=False)
    assert (done.returncode, "no DRM device" in done.stderr) == (1, True)
    assert judderctl("strobe", "off").stdout == "DUMMY0: off\n"
    assert light.levels == []
