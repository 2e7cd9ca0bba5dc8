"""A display server that restarts while its tool is being asked."""

from tests.display.contract import start
from tests.lab.desktops import KScreenOnX11
from tests.lab.needs import intercept
from tests.lab.processes import run, wait_for


def test_the_new_servers_mode_is_not_taken_for_the_users(bus, daemon, home, monkeypatch):
    hold = "mv ~/hold ~/held 2>/dev/null && while [ -e ~/held ]; do sleep 0.02; done"
    intercept("kscreen-doctor", hold, home, monkeypatch)
    with KScreenOnX11() as desktop:
        start(daemon, desktop).play(23.976)
        (home / "hold").touch()
        run("xrandr", "--output", "DUMMY1", "--pos", "1000x200")  # so that the daemon asks
        wait_for((home / "held").exists)
        desktop.restart()
        (home / "held").unlink()
        wait_for(lambda: len(daemon.switches) == 2 or "someone else set" in daemon.log)
        assert desktop.shows(23.976)
