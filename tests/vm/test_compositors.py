"""Display servers on the kernel's real DRM. Starting one is slow, so its tests share it."""

import shutil
import signal

import pytest

from tests.display.contract import Contract, KeepsTheArrangement, ReadThroughATool, start
from tests.lab.bus import private_bus
from tests.lab.desktops import HOME_HZ
from tests.lab.drm_desktops import Hyprland, KWin, MutterOnDrm, Sway, Wayfire, X11OnDrm
from tests.lab.edid import make_edid
from tests.lab.processes import private_home, wait_for
from tests.lab.timings import plain


@pytest.fixture(scope="class")
def home():
    with private_home() as folder:
        yield folder


@pytest.fixture(scope="class")
def bus(home):
    with private_bus() as process:
        yield process


@pytest.fixture(scope="class")
def started(request, udevd, bus):
    with request.cls.kind() as desktop:
        yield desktop


@pytest.fixture(autouse=True)
def tv():
    """Each desktop brings its own."""


@pytest.fixture
def desktop(started, home):
    """As it was at its start, and with nothing left of an earlier daemon."""
    runtime = home.parent / "run"
    (runtime / "judderd.log").unlink(missing_ok=True)
    for folder in (runtime, home / ".local/state"):
        shutil.rmtree(folder / "judderd", ignore_errors=True)
    if not started.shows(HOME_HZ):
        started.set_by_hand(HOME_HZ)
        wait_for(lambda: started.shows(HOME_HZ))
    return started


class TestX11(KeepsTheArrangement):
    kind = X11OnDrm


class TestWayfire(KeepsTheArrangement):
    kind = Wayfire


class TestMutter(Contract):
    kind = MutterOnDrm

    def test_the_plan_follows_the_kernel_while_mutter_only_lists_the_mode(self, desktop, daemon):
        def tells_the_kernels(hz):
            told = daemon.playbacks[0]["refresh_hz"], daemon.output()["refresh_hz"]
            return desktop.shows(hz) and told == pytest.approx([desktop.rate()] * 2, rel=1e-5)

        client = start(daemon, desktop)
        desktop.show_console(2)
        playback_id, _ = client.play(24)
        wait_for(lambda: tells_the_kernels(HOME_HZ))  # the console has a mode of its own
        assert daemon.playbacks[0]["match"] == "cadence"
        desktop.show_console(3)
        wait_for(lambda: tells_the_kernels(24))
        assert daemon.playbacks[0]["match"] == "exact"
        client.stop(playback_id)
        wait_for(lambda: desktop.shows(HOME_HZ) and len(daemon.switches) > 2)
        assert daemon.switches == ["24", "24", "60"]  # Mutter drops the first as it returns


class TestHyprland(Contract):
    kind = Hyprland

    def test_the_films_mode_stays_when_the_rules_are_read_again(self, desktop, daemon):
        client = start(daemon, desktop)
        playback_id, _ = client.play(24)
        desktop.change_rules("keyword", "monitor", desktop.rule(HOME_HZ, place="80x20,1"))
        wait_for(lambda: desktop.arrangement()[0] == 80)  # the rest of a rule still counts
        assert desktop.shows(24)
        desktop.change_rules("reload")
        wait_for(lambda: desktop.arrangement()[0] == 40)
        assert desktop.shows(24)
        client.stop(playback_id)
        wait_for(lambda: desktop.shows(HOME_HZ))
        assert len(daemon.switches) == 2


class TestSway(Contract, ReadThroughATool):
    kind = Sway

    def test_the_users_own_modeline_returns_after_a_tuned_mode(self, desktop, daemon):
        desktop.swaymsg(
            "--", f"output {desktop.output} modeline {plain(70, *desktop.modes[0].size).modeline}"
        )
        own = desktop.rate()
        client = start(daemon, desktop)
        _, plan = client.play(25, tune=True)
        wait_for(lambda: daemon.output().get("uncertainty_ppm", 9) < 1)
        multiple = round(plan["refresh_hz"] / 25) * 25
        assert daemon.output()["measured_hz"] == pytest.approx(multiple, rel=6e-6)
        daemon.end(signal.SIGKILL)
        assert daemon.start().end(signal.SIGTERM) == 0
        assert desktop.rate() == own == pytest.approx(70, rel=1e-4)


class TestKWin(Contract):
    kind = KWin


def test_kwin_gets_the_progressive_twin_and_the_other_returns(udevd, stack, daemon):
    # At this size the EDID's coarse clock is exact, so that the twins have one rate.
    edid = bytearray(make_edid([plain(rate, 240, 155) for rate in (25, 50)], limits=None))
    edid[71] |= 0x80  # the first timing is interlaced: 50 fields a second
    edid[127] ^= 0x80  # the checksum
    desktop = stack.enter_context(KWin(edid=bytes(edid), upright=True))
    wait_for(lambda: desktop.shows(25))
    client = start(daemon, desktop)
    assert (daemon.output()["refresh_hz"], daemon.output()["interlaced"]) == (50, True)
    playback_id, _ = client.play(50)
    assert desktop.shows(50)  # in whole frames
    client.stop(playback_id)
    wait_for(lambda: desktop.shows(25))
