"""The unit, with its hardening, under a real systemd user manager."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

from tests.lab.bus import Connection
from tests.lab.kms import kernel_rate
from tests.lab.processes import judderctl, run, running, wait_for


def systemctl(*arguments):
    return run("systemctl", "--user", *arguments, check=False).stdout.strip()


def main_pid():
    return int(systemctl("show", "--value", "--property=MainPID", "judderd"))


@pytest.fixture
def user_manager(xorg, home):
    os.environ["XDG_DATA_HOME"] = str(home / ".local/share")  # the bus ignores HOME
    Path("/run/systemd/system").mkdir(parents=True, exist_ok=True)
    run("mount", "-t", "cgroup2", "none", "/sys/fs/cgroup", check=False)
    with running(["/lib/systemd/systemd", "--user", "--log-target=null"]):
        wait_for(lambda: systemctl("is-active", "dbus.socket") == "active")
        yield


def test_the_life_of_the_unit(user_manager, home):
    judderctl("setup", "systemd")
    assert systemctl("is-enabled", "judderd") == "enabled"
    assert "Seccomp:\t2" in Path(f"/proc/{main_pid()}/status").read_text()
    with contextlib.closing(Connection()) as client:
        client.play(24)
        wait_for(lambda: client.status()["outputs"][0]["clock_source"] == "drm")
        systemctl("stop", "judderd")
        assert round(kernel_rate()) == 60

        client.play(25)  # the bus starts it
        assert round(kernel_rate()) == 50

        killed = main_pid()
        os.kill(killed, signal.SIGKILL)
        wait_for(lambda: main_pid() not in (0, killed))
        assert round(kernel_rate()) == 60

        (home / ".config/judderd").mkdir()
        (home / ".config/judderd/config.yaml").write_text("allow: [60]")
        client.status()
        systemctl("reload", "judderd")
        wait_for(lambda: client.call("Choose", "da{sv}", 25, {})[0]["match"] == "cadence")
    judderctl("setup", "systemd", "--remove")
    assert (main_pid(), list(home.rglob("*judderd.service"))) == (0, [])
