"""Display servers on the kernel's real DRM."""

import contextlib
import signal
from dataclasses import replace

import pytest

from judderd.display.detect import open_backend
from tests.display.contract import (
    BRIEFLY_IN_THE_VM,
    IN_THE_VM,
    Contract,
    KeepsTheArrangement,
    each_of,
    start,
)
from tests.lab.drm_desktops import KWin, Sway
from tests.lab.edid import make_edid
from tests.lab.processes import wait_for
from tests.lab.timings import plain


class TestDesktop(Contract):
    desktop = each_of(IN_THE_VM)


class TestSlowDesktop(KeepsTheArrangement):
    desktop = each_of(BRIEFLY_IN_THE_VM)


class TestSway:
    desktop = each_of([Sway])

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

    def test_the_client_for_hyprland_and_cosmic_speaks_to_a_real_server(self, desktop):
        before = desktop.arrangement()
        with contextlib.closing(open_backend("hyprland")) as backend:
            (output,), (peer,) = backend.outputs(), open_backend("wlroots").outputs()
            assert set(output.modes) == set(peer.modes)
            assert "LAB TV" in output.label  # which wlr-randr 0.2 leaves in the description
            assert replace(output, modes=peer.modes, label=peer.label, serial=peer.serial) == peer
            backend.set_mode(output, min(output.modes, key=lambda mode: mode.rate))
        assert desktop.shows(23.976)
        assert desktop.arrangement() == before


class TestKWinOnATvThatPrefersInterlace:
    @pytest.fixture
    def desktop(self, bus):
        """At this size the EDID's coarse clock is exact, so that the twins have one rate."""
        edid = bytearray(make_edid([plain(rate, 1040, 755) for rate in (25, 50)]))
        edid[71] |= 0x80  # the first timing is interlaced: 50 fields a second
        edid[127] ^= 0x80  # the checksum
        with KWin(edid=bytes(edid)) as started:
            yield started

    def test_the_progressive_twin_is_chosen_and_the_other_returns(self, desktop, daemon):
        client = start(daemon, desktop)
        assert (daemon.output()["refresh_hz"], daemon.output()["interlaced"]) == (50, True)
        playback_id, _ = client.play(50)
        assert desktop.shows(50)  # in whole frames
        client.stop(playback_id)
        wait_for(lambda: desktop.shows(25))
