"""What setup does on a real desktop with no systemd."""

import os
import signal
import socket
import subprocess

from tests.lab.desks import Openbox
from tests.lab.needs import program
from tests.lab.processes import judderctl, run, running, wait_for

PAROLE = "xfconf-query", "-c", "parole", "-p", "/parole/plugins"


def daemon_pid():
    bus = "org.freedesktop.DBus", "/", "org.freedesktop.DBus"
    ask = "busctl", "--user", "call", *bus, "GetConnectionUnixProcessID", "s", "org.judderd.Judder1"
    return int(run(*ask, check=False).stdout[1:] or 0)


def test_the_daemon_starts_with_setup_and_with_the_desktop_and_ends_with_remove(new_user, home):
    new_user(Openbox)
    first = daemon_pid()
    judderctl("setup", "systemd")
    second = daemon_pid()
    assert second not in (0, first)
    os.kill(second, signal.SIGTERM)
    wait_for(lambda: not daemon_pid())
    run("gio", "launch", home / ".config/autostart/judderd.desktop", timeout=60)
    wait_for(daemon_pid)

    assert run(*PAROLE).stdout == "parole-mpris2.so\n"
    run(*PAROLE, "--set", "parole-mpris2.so;tray-icon.so")
    judderctl("setup", "--remove")
    assert (daemon_pid(), run(*PAROLE).stdout) == (0, "tray-icon.so\n")

    run(*PAROLE, "--set", "parole-mpris2.so")
    for options in [], ["--remove"]:
        judderctl("setup", "mpris", *options)
    assert run(*PAROLE).stdout == "parole-mpris2.so\n"


def test_a_running_mpv_obeys_the_option_that_jellyfin_desktop_is_given(home):
    (home / "script.lua").write_text("mp.command('quit 7')")
    command = [program("mpv"), "--no-config", "--idle", f"--input-ipc-server={home}/ipc"]
    with running(command, stdout=subprocess.DEVNULL) as mpv, socket.socket(socket.AF_UNIX) as ipc:
        wait_for(lambda: ipc.connect_ex(f"{home}/ipc") == 0)
        ipc.sendall(
            b'{"command": ["set_property", "input-commands", "load-script ~/script.lua"]}\n'
        )
        assert mpv.wait(60) == 7
