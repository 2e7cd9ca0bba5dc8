"""Display servers on the kernel's real DRM."""

import signal

import pytest

from tests.display.contract import Contract, KeepsTheArrangement, start
from tests.lab import kms
from tests.lab.desktops import HOME_HZ, Sway, X11OnDrm
from tests.lab.edid import make_edid
from tests.lab.processes import wait_for
from tests.lab.timings import plain


class TestRotatedXorg(KeepsTheArrangement):
    """The dummy driver, which cannot rotate, serves for the rest of the contract."""

    @pytest.fixture
    def desktop(self, bus):
        with X11OnDrm() as desktop:
            yield desktop


class TestSway(Contract):
    @pytest.fixture
    def desktop(self, bus):
        with Sway() as desktop:
            yield desktop

    def test_the_users_own_modeline_returns_after_a_tuned_mode(self, desktop, daemon):
        desktop.swaymsg("--", f"output {desktop.output} modeline {plain(70, 1000, 750).modeline}")
        own = desktop.rate()
        client = start(daemon, desktop)
        _, plan = client.play(25, tune=True)
        wait_for(lambda: daemon.output().get("uncertainty_ppm", 9) < 1)
        multiple = round(plan["refresh_hz"] / 25) * 25
        assert daemon.output()["measured_hz"] == pytest.approx(multiple, rel=6e-6)
        daemon.end(signal.SIGKILL)
        assert daemon.start().end(signal.SIGTERM) == 0
        assert desktop.rate() == own == pytest.approx(70, rel=1e-4)

    def test_another_display_on_the_port_gets_its_own_mode_back(self, desktop, daemon):
        client = start(daemon, desktop)
        playback_id, _ = client.play(24)
        assert daemon.output()["display"] == "LAB TV"
        kms.unplug()
        wait_for(lambda: not client.status()["outputs"])
        # At the TV's size, each version of sway would start it at another rate.
        other = [plain(rate, 960, 720) for rate in (75, HOME_HZ, 48)]
        kms.plug(make_edid(other, name="OTHER", serial=8))
        wait_for(lambda: desktop.shows(48))
        client.stop(playback_id)
        wait_for(lambda: desktop.shows(75))
