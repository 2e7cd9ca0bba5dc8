"""What setup does on a real desktop with no systemd."""

import os
import signal

from tests.lab.desks import Openbox
from tests.lab.mpv import mpv
from tests.lab.processes import judderctl, run, wait_for

PAROLE = "xfconf-query", "-c", "parole", "-p", "/parole/plugins"


def test_the_daemon_starts_with_setup_and_with_the_desktop_and_ends_with_remove(new_user, home):
    daemon_pid = new_user(Openbox).daemon_pid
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


def test_mpv_loads_the_script_once_though_jellyfin_desktop_sets_its_option_often(home):
    (home / "script.lua").write_text("-- mpv's log tells of each start")
    with mpv("--idle", vo="null", script=False) as player:
        # The log is read while mpv runs: a thread of its own writes it, and a quit cuts it short.
        for _ in range(3):
            player["input-commands"] = "load-script ~/script.lua"
            wait_for(lambda: player.times_of(r"loading file \S+/script.lua"))
        player.command("loadfile", "av://lavfi:color")  # by which time it has acted on each
        wait_for(lambda: player.times_of("playback restart complete"))
        assert len(player.times_of(r"Loading lua script \S+/script.lua")) == 1
