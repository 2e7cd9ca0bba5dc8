"""Which backend a session gets, on real KWin, Xwayland and Xorg."""

import contextlib
import os
import shutil
import signal
import subprocess

import pytest

from judderd.display.detect import open_backend
from judderd.errors import BackendFailed
from tests.lab.desktops import VirtualKWin
from tests.lab.needs import program
from tests.lab.processes import judderctl, running, wait_for


@pytest.fixture
def kwin(bus):
    with VirtualKWin() as desktop:
        yield desktop


@pytest.fixture
def xwayland(kwin):
    command = [program("Xwayland"), "-displayfd", 1, "-noreset", "-shm", "-extension", "GLX"]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
        yield


def test_nothing_goes_through_xwayland(xwayland, daemon):
    os.environ["QT_QPA_PLATFORM"] = "xcb"
    status = daemon.start().client.status()
    assert (status["backend"], status["outputs"][0]["name"]) == ("kscreen", "Virtual-0")
    del os.environ["WAYLAND_DISPLAY"]
    for forcing in ([], ["--backend", "xrandr"], ["--backend", "kscreen"]):
        done = judderctl("modes", *forcing, check=False)
        assert (done.returncode, "Xwayland" in done.stderr) == (1, True)


def test_a_missing_tool_is_named(kwin):
    done = judderctl("modes", check=False, env=os.environ | {"PATH": "/nonexistent"})
    assert done.returncode == 1
    assert "kscreen-doctor is needed" in done.stderr


def test_a_hung_kwin_runs_into_the_time_limit(kwin, monkeypatch):
    with contextlib.closing(open_backend()) as backend:
        kwin.process.send_signal(signal.SIGSTOP)
        for module in ("tool", "wayland"):
            monkeypatch.setattr(f"judderd.display.{module}.TIME_LIMIT_S", 0.2)
        for call in (backend.outputs, open_backend):
            with pytest.raises(BackendFailed, match="did not answer"):
                call()


def test_a_restarted_kwin_is_found_again(kwin, daemon):
    daemon.start()
    kwin.restart()
    wait_for(lambda: "found the displays again, through kscreen" in daemon.log)


def test_a_dead_compositors_address_does_not_hide_x11(xorg):
    os.environ["WAYLAND_DISPLAY"] = "wayland-9"
    backend = open_backend()
    backend.close()
    assert backend.name == "xrandr"


@pytest.mark.parametrize(
    ("arguments", "desktop_name"), [(["--backend", "kscreen"], ""), ([], "KDE")]
)
def test_kde_is_never_switched_on_a_journal_that_a_power_cut_would_lose(
    xorg, daemon, arguments, desktop_name
):
    program("kscreen-doctor")
    os.environ["XDG_CURRENT_DESKTOP"] = desktop_name
    client = daemon.start(*arguments).client
    shutil.rmtree(daemon.journal.parent, ignore_errors=True)
    daemon.journal.parent.parent.mkdir(parents=True, exist_ok=True)
    daemon.journal.parent.touch()  # only the copy in memory can be written now
    with pytest.raises(client.Error, match="StorageFailed"):
        client.play(24)
    assert xorg.rate() == 60
