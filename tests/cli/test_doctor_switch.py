"""judderctl doctor --switch on a real Xorg. tests/vm/test_x11.py has it on real vblanks."""

import json
import signal
import subprocess

import pytest

from tests.lab.desktops import MutterOnX11
from tests.lab.driver import judderctl_on_driver
from tests.lab.processes import BIN, judderctl, run, running, wait_for
from tests.lab.timings import plain

DOCTOR = [BIN / "judderctl", "doctor"]


def verdicts(text):
    checks = json.loads(text)["checks"]
    names = ("switch", "restore", "settings")
    return {it["name"]: "{status}: {detail}".format_map(it) for it in checks if it["name"] in names}


def examine(command=DOCTOR, *arguments, answer="y\n"):
    return run(*command, "--switch", "--json", *arguments, input=answer, check=False).stdout


def test_it_switches_once_and_is_back_at_its_end(xorg, daemon):
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    daemon.start(linger=60)
    text = examine()
    assert (xorg.rate(), daemon.switches) == (60, ["23.976", "60"])
    found = verdicts(text)
    assert "warning: the desktop reports 1920x1080 23.976 Hz, which could not be" in found["switch"]
    assert found["settings"].startswith("ok: unchanged: position, extent, primary, scale, rotation")
    assert found["settings"].endswith("nothing here tells of hdr")
    assert json.loads(text)["switch"]["during"]["settings"]["DUMMY1"]["position"] == [1920, 0]


@pytest.mark.parametrize(
    ("real_hz", "verdict"), [("mode", "ok: 1920x1080 23.976 Hz, measured"), (24, "runs at 24 Hz")]
)
def test_it_believes_the_vblanks(xorg, daemon, real_hz, verdict):
    daemon.start()
    found = verdicts(examine(judderctl_on_driver(real_hz, "doctor")))
    assert verdict in found["switch"]
    assert found["restore"].startswith("ok: 1920x1080 60 Hz, measured at 60.0000 Hz")


def test_it_changes_nothing_without_consent_or_cause(xorg, daemon):
    xorg.plug([plain(60, 648, 488)], "DUMMY1", ["--pos", "1920x0"])
    daemon.start()
    for answer in "", "\n", "no\n":
        assert "without your consent" in verdicts(examine(answer=answer))["switch"]
    assert "for any video" in verdicts(examine(DOCTOR, "--output", "DUMMY1"))["switch"]
    for arguments in ["--yes"], ["--switch", "--output", "DUMMY9"]:
        assert judderctl("doctor", *arguments, check=False).returncode == 2
    daemon.client.play(60)
    assert "a video is playing" in verdicts(examine())["switch"]
    assert not daemon.switches


@pytest.fixture
def switched(xorg, daemon, stack):
    """A doctor that waits in mid-measurement for a line on its input."""
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    daemon.start(linger=600)
    command = judderctl_on_driver("wait", "doctor", "--switch", "--yes", "--json")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    doctor = stack.enter_context(running(command, text=True, **pipes))
    assert doctor.stderr.readline() == "waiting\n"
    assert xorg.rate() == 23.98
    return doctor


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda it: it.name)
def test_the_mode_returns_when_it_is_interrupted(xorg, switched, number):
    switched.send_signal(number)
    assert "Traceback" not in switched.stderr.read()
    wait_for(lambda: xorg.rate() == 60)


def test_a_setting_that_the_desktop_loses_is_reported(xorg, switched):
    xorg.xrandr("--output", "DUMMY1", "--pos", "2000x0")
    found = verdicts(switched.communicate("\n")[0])["settings"]
    assert found.startswith("failed")
    assert "after the switch, the position of DUMMY1 went from [1920, 0] to [2000, 0]" in found


@pytest.mark.parametrize(
    ("backend", "verdict"),
    [("mutter", "ok: unchanged"), ("xrandr", "the scale of DUMMY0 went from 2.0 to 1.0")],
)
def test_it_sees_gnome_lose_its_scale_to_randr(bus, stack, daemon, backend, verdict):
    stack.enter_context(MutterOnX11())
    daemon.start("--backend", backend)
    assert verdict in verdicts(examine())["settings"]
