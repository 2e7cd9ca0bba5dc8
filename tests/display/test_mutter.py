"""GNOME. A nested Mutter has no HDR, VRR or leases, so made-up replies stand in for those."""

import pytest

from judderd.display.mutter.state import MutterState
from judderd.errors import BackendFailed
from tests.lab.desktops import Mutter
from tests.lab.processes import wait_for


@pytest.fixture
def mutter(bus):
    with Mutter() as desktop:
        yield desktop


def test_mirrors_keep_their_size_and_each_other(mutter, daemon):
    mutter.apply((0, 0, 1.0, 0, True, dict.fromkeys(("LVDS1", "LVDS2"), "1920x1080@60.000")))
    before = mutter.arrangement()
    client = daemon.start(resolution="any").client
    assert client.call("Choose", "da{sv}", 25, {})[0]["width"] == 1920
    client.play(24)
    assert mutter.shows(24)
    assert mutter.arrangement() == before


def test_a_neighbour_that_grew_meanwhile_does_not_block_the_restore(mutter, daemon):
    def arrange(x, left, right):
        mutter.apply((0, 0, 1.0, 0, False, {"LVDS2": left}), (x, 0, 1.0, 0, True, {"LVDS1": right}))

    arrange(1280, "1280x720@50.000", "1920x1080@60.000")
    client = daemon.start(resolution="any").client
    playback_id, _ = client.play(25)
    arrange(1920, "1920x1080@60.000", "1280x720@50.000")
    client.stop(playback_id)
    wait_for(lambda: mutter.shows(60))
    assert mutter.rate("LVDS2") == 60


def monitor(connector, current, **properties):
    modes = []
    for name in ("3840x2160@120.000+vrr", "3840x2160@120.000", "3840x2160@23.976"):
        flags = {"is-current": name == current}
        flags |= {"refresh-rate-mode": "variable"} if "vrr" in name else {}
        modes.append((name, 3840, 2160, float(name[10:].split("+")[0]), 2.0, [1.0, 2.0], flags))
    return (connector, "LAB", "TV", "7"), modes, properties


def state(*monitors, **properties):
    lit = [it for it in monitors if not it[2].get("is-for-lease")]
    places = [(1920 * n, 0, 2.0, 0, n == 0, [it[0]], {}) for n, it in enumerate(lit)]
    return MutterState((5, list(monitors), places, properties))


def test_hdr_range_underscan_leases_and_layout_mode_are_sent_again():
    settings = {"color-mode": 1, "rgb-range": 3}
    tv = monitor("HDMI-1", "3840x2160@120.000", **settings, **{"is-underscanning": True})
    desk = monitor("DP-1", "3840x2160@120.000+vrr", **{"color-mode": 1})
    headset = monitor("DP-2", None, **{"is-for-lease": True})
    current = state(tv, desk, headset, **{"layout-mode": 1, "supports-changing-layout-mode": True})
    serial, method, places, rest = current.request("HDMI-1", "3840x2160@23.976", None).unpack()
    assert (serial, method) == (5, 1)
    assert [place[-1] for place in places] == [
        [("HDMI-1", "3840x2160@23.976", settings | {"underscanning": True})],
        [("DP-1", "3840x2160@120.000+vrr", {"color-mode": 1})],
    ]
    assert rest == {"layout-mode": 1, "monitors-for-lease": [headset[0]]}


@pytest.mark.parametrize("suffix", ["", "+vrr"])
def test_vrr_is_a_mode_of_its_own(suffix):
    (output,) = state(monitor("DP-1", f"3840x2160@120.000{suffix}")).outputs()
    assert (output.vrr_capable, output.vrr_enabled) == (True, bool(suffix))
    assert [mode.vrr for mode in output.modes] == [True, False, False]
    assert len({mode.key for mode in output.modes}) == 3


def test_nothing_is_sent_that_would_turn_a_neighbour_off():
    current = state(monitor("HDMI-1", "3840x2160@120.000"), monitor("DP-1", None))
    with pytest.raises(BackendFailed, match="mode of DP-1"):
        current.request("HDMI-1", "3840x2160@23.976", None)
