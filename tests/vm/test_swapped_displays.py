"""sway keeps a mode by the port, and so hands a film's to the next display."""

import pytest

from tests.display.contract import start
from tests.lab import kms
from tests.lab.desktops import HOME_HZ
from tests.lab.drm_desktops import Sway
from tests.lab.edid import make_edid
from tests.lab.processes import wait_for
from tests.lab.timings import exact


@pytest.fixture
def desktop(bus):
    with Sway() as desktop:
        yield desktop


def test_each_display_on_the_port_gets_its_own_mode(desktop, daemon):
    client, size = start(daemon, desktop), desktop.modes[0].size

    def swap(name, modes, **edid):
        kms.unplug()
        wait_for(lambda: not client.status()["outputs"])
        kms.plug(make_edid(modes, name=name, limits=None, **edid))
        wait_for(lambda: [it["display"] for it in client.status()["outputs"]] == [name])

    def shows_own(hz):
        return desktop.shows(hz) and "restores_to" not in daemon.output()

    playback_id, _ = client.play(24)
    swap("OTHER", [exact(rate, *size) for rate in (56, 75, 48)], serial=8)
    wait_for(lambda: desktop.shows(48))
    client.stop(playback_id)
    wait_for(lambda: shows_own(56))

    # The port now holds 56 Hz, and no sway makes 60 Hz of that.
    swap("LAB TV", [*desktop.modes, exact(57, *size), exact(70, *size)])
    wait_for(lambda: shows_own(HOME_HZ))

    # This one comes after the film has ended, lists its mode, and has another size of its own.
    playback_id, _ = client.play(24)
    kms.unplug()
    wait_for(lambda: not client.status()["outputs"])
    client.stop(playback_id)
    swap("THIRD", [exact(72, 192, 720), exact(24, *size)], serial=9)
    wait_for(lambda: shows_own(72))
