"""The backend follows the session that is alive, whatever the variables say."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from judderd.display.servers import on_x11, server_listens
from judderd.display.wayland import compositor_listens
from judderd.service.switching.session import Session
from tests.lab.desktops import X11, Mutter, MutterOnX11, VirtualKWin
from tests.lab.needs import program
from tests.lab.processes import judderctl, running, wait_for
from tests.lab.stand_ins.desktops import Cosmic

_USER_MANAGER = """
from pathlib import Path
from judderd.system.bus_call import session_bus
from judderd.system.glib import GLib

class Manager:
    dbus = '''<node><interface name="org.freedesktop.systemd1.Manager">
        <property name="Environment" type="as" access="read"/></interface></node>'''
    Environment = property(lambda _: (Path.home() / "environment").read_text().split())

session_bus().publish("org.freedesktop.systemd1", Manager())
print("ready", flush=True)
GLib.MainLoop().run()
"""
_AS_A_UNIT = ("sh", "-c", 'SYSTEMD_EXEC_PID=$$ exec "$@"', "sh")


@pytest.fixture
def tell_systemd(bus, stack, home):
    """Stands in for the user manager's environment."""

    def tell(**variables):
        (home / "new").write_text(" ".join(map("=".join, variables.items())))
        (home / "new").replace(home / "environment")

    tell()
    manager = stack.enter_context(
        running([sys.executable, "-c", _USER_MANAGER], stdout=subprocess.PIPE)
    )
    assert manager.stdout.readline()
    return tell


def serves(daemon, backend):
    status = daemon.client.status()
    return status["backend"] == backend and "backend_error" not in status


@pytest.mark.parametrize(
    ("kind", "stale"),
    [
        (X11, {"XDG_SESSION_TYPE": "wayland", "WAYLAND_DISPLAY": "wayland-0"}),
        (MutterOnX11, {"XDG_SESSION_TYPE": "wayland", "XDG_CURRENT_DESKTOP": "gamescope"}),
        (Mutter, {"XDG_SESSION_TYPE": "x11", "DISPLAY": ""}),
        (Cosmic, {"XDG_SESSION_TYPE": "x11", "NIRI_SOCKET": "/nonexistent"}),
    ],
)
def test_an_earlier_logins_variables_do_not_win(bus, stack, daemon, kind, stale):
    desktop = stack.enter_context(kind())
    os.environ.update(stale)
    daemon.start().client.play(24)
    assert serves(daemon, desktop.backend)
    assert desktop.shows(24)


def test_only_a_server_that_listens_keeps_bare_kms_out(stack):
    os.environ["WAYLAND_DISPLAY"] = "wayland-0"
    assert (server_listens(), on_x11()) == (False, False)
    stack.enter_context(X11())
    assert (server_listens(), on_x11()) == (True, True)
    stack.enter_context(Cosmic())
    assert (server_listens(), on_x11()) == (True, False)


def test_the_daemon_follows_a_second_login_of_another_type(tell_systemd, stack, daemon):
    first = {"XDG_SESSION_TYPE": "wayland", "WAYLAND_DISPLAY": "wayland-1"}
    with Cosmic():
        tell_systemd(**first)
        daemon.start(wrapper=_AS_A_UNIT).client.play(24, detach=True)
    second = stack.enter_context(X11())
    tell_systemd(**first, DISPLAY=os.environ["DISPLAY"])
    daemon.client.play(23.976)
    assert serves(daemon, "xrandr")
    assert second.shows(23.976)


def test_another_desktop_at_the_same_address_is_found(bus, stack, daemon):
    with VirtualKWin():
        daemon.start()
    stack.enter_context(Cosmic())
    runtime = Path(os.environ["XDG_RUNTIME_DIR"])
    (runtime / "kwin").unlink(missing_ok=True)
    (runtime / "kwin").symlink_to("wayland-1")
    wait_for(lambda: serves(daemon, "cosmic"))


def test_gnome_takes_over_from_randr_when_it_starts(bus, stack, daemon):
    class Late(MutterOnX11):
        _start = MutterOnX11.start_server

    desktop = stack.enter_context(Late())
    client = daemon.start().client
    assert serves(daemon, "xrandr")
    desktop.start_manager()
    wait_for(lambda: serves(daemon, "mutter"))
    client.play(24)
    assert (desktop.shows(24), desktop.scales()) == (True, {2.0})


def test_a_backend_stays_until_it_has_put_its_mode_back(monkeypatch):
    randr, gnome = mock.Mock(), mock.Mock()
    randr.name, gnome.name = "xrandr", "mutter"
    monkeypatch.setattr(
        "judderd.service.switching.session.open_backend", mock.Mock(side_effect=[randr, gnome])
    )
    monkeypatch.setattr("judderd.service.switching.session.session_bus", mock.Mock())
    monkeypatch.setattr("judderd.service.switching.session.Gio", gio := mock.Mock())
    session = Session(None, lambda: None)
    session.is_switched = mock.Mock(side_effect=[True, False])
    assert session.connect(None) is randr
    gio.bus_watch_name_on_connection.call_args.args[-1]()
    assert [session.connect(randr), session.connect(randr)] == [randr, gnome]


def test_a_mutter_of_another_session_is_left_alone(bus, stack, daemon):
    stack.enter_context(Mutter())
    os.environ["XDG_SESSION_TYPE"] = "x11"
    assert serves(daemon.start(), "xrandr")


def start_weston(stack):
    os.environ["WAYLAND_DISPLAY"] = "weston"
    command = [program("weston"), "--backend=headless-backend.so", "--shell=kiosk-shell.so"]
    stack.enter_context(running([*command, "--socket=weston"], stderr=subprocess.DEVNULL))
    wait_for(compositor_listens)


def start_gamescope(_stack):
    """It needs a GPU. These are the variables that its main.cpp sets."""
    os.environ.update(XDG_CURRENT_DESKTOP="gamescope", GAMESCOPE_WAYLAND_DISPLAY="gamescope-0")
    os.environ.update(XDG_SESSION_TYPE="x11")


@pytest.mark.parametrize(
    ("start", "name", "advice"),
    [(start_weston, "(weston)", "--vo=drm"), (start_gamescope, "gamescope", "desktop mode")],
)
def test_a_desktop_that_cannot_be_driven_is_named(bus, stack, daemon, start, name, advice):
    start(stack)
    client = daemon.start().client
    with pytest.raises(client.Error, match=r"Error\.NoDisplay"):
        client.play(24)
    for command in ("status", "doctor"):
        said = judderctl(command, check=False).stdout
        assert (name in said, advice in said) == (True, True), said
    assert not daemon.journal.exists()
    assert daemon.end(signal.SIGTERM) == 0


def test_a_tool_that_is_installed_later_is_used(bus, stack, daemon, home):
    stack.enter_context(VirtualKWin())
    tool = program("kscreen-doctor")
    os.environ["PATH"] = str(home)
    assert "kscreen-doctor is needed" in daemon.start().client.status()["backend_error"]
    (home / "kscreen-doctor").symlink_to(tool)
    daemon.client.play(60)
    assert serves(daemon, "kscreen")
