"""The tray item and the line on screen, in real Plasma."""

import contextlib
import re

import pytest

from tests.lab.bus import Connection
from tests.lab.daemon import Daemon
from tests.lab.desks import desktop_bus
from tests.lab.plasma_shell import PlasmaShell, tray_watcher
from tests.lab.processes import run, wait_for
from tests.lab.timings import SMALL_TV
from tests.lab.xorg import dummy_xorg

WATCHER = "org.kde.StatusNotifierWatcher", "/StatusNotifierWatcher", "org.kde.StatusNotifierWatcher"


def registered():
    """The items' bus names."""
    ask = "busctl", "--user", "get-property", *WATCHER, "RegisteredStatusNotifierItems"
    return re.findall(r'"([^/"]+)/', run(*ask, check=False).stdout)


def test_plasmas_tray_turns_judderd_off_and_on_and_its_osd_tells_of_a_switch(stack):
    xorg = stack.enter_context(dummy_xorg(SMALL_TV))
    stack.enter_context(desktop_bus())
    daemon = Daemon(stack).start()
    client = daemon.client
    client.listen("org.kde.osdService")
    number, _ = client.play(24, player="vlc (MPRIS)")  # before there is any tray
    stack.enter_context(tray_watcher())
    plasma = PlasmaShell(stack)

    plasma.choose("on", 2)  # Turn judderd off
    wait_for(lambda: xorg.rate() == 60 and not client.status()["enabled"])
    plasma.choose("off", 2)  # Turn judderd on
    lines = wait_for(lambda: client.signals("osdText"))
    assert (xorg.rate(), lines[0][1]) == (24, "judderd: 24 fps on 24 Hz")

    plasma.choose("on", 1)  # Never switch for vlc
    wait_for(lambda: xorg.rate() == 60 and client.properties()["NeverPlayers"] == ["vlc"])
    plasma.click_icon("on", button=2)
    plasma.choose("off", 1)  # Switch for vlc again
    wait_for(lambda: client.properties()["NeverPlayers"] == [])
    client.call("SetEnabled", "b", True)
    client.stop(number)
    wait_for(lambda: not plasma.icon() and not registered())
    assert "Traceback" not in daemon.log


@pytest.mark.usefixtures("xorg")
def test_the_item_outlives_the_watcher_and_yields_to_the_config_and_to_gnome(daemon, stack):
    daemon.start().client.play(25)
    with tray_watcher():
        wait_for(registered)
    wait_for(lambda: not registered())
    stack.enter_context(tray_watcher())
    wait_for(registered)
    daemon.reload(tray="no")
    wait_for(lambda: not registered())
    daemon.reload()
    wait_for(registered)
    with contextlib.closing(Connection()) as extension:
        extension.own("org.judderd.Shell1")
        wait_for(lambda: not registered())
    assert len(wait_for(registered)) == 1
