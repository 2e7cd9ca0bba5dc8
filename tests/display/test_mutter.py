"""GNOME. A nested Mutter has no HDR, VRR or leases, so made-up replies stand in for those."""

from dataclasses import replace

import pytest

from judderd.display.mutter.state import MutterState
from judderd.display.mutter.x11 import refuse_foreign_scaling
from judderd.errors import BackendFailed
from tests.lab.desktops import Muffin, Mutter, MutterOnX11
from tests.lab.edid import make_edid
from tests.lab.processes import judderctl_json, wait_for
from tests.lab.timings import plain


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


def test_the_scale_that_keeps_the_extent_leaves_the_neighbour_in_place():
    tv = monitor("HDMI-1", "3840x2160@120.000")
    tv[1].append(("1920x1080@50.000", 1920, 1080, 50.0, 1.0, [1.0, 2.0], {}))
    current = state(tv, monitor("DP-1", "3840x2160@120.000"), **{"layout-mode": 1})
    places = current.request("HDMI-1", "1920x1080@50.000", None).unpack()[2]
    assert [place[:3] for place in places] == [(0, 0, 1.0), (1920, 0, 2.0)]


@pytest.fixture(params=[MutterOnX11, Muffin])
def on_x11(request, bus):
    with request.param() as desktop:
        yield desktop


def test_on_x11_the_scale_stays_and_randr_gives_the_timing_and_the_edid(on_x11, daemon):
    on_x11.xorg.set_edid(make_edid([plain(60)], name="LIVING ROOM"))
    client = daemon.start().client
    playback_id, plan = client.play(23.976)
    assert plan["refresh_hz"] == float(on_x11.modes[2].rate)
    assert (on_x11.xorg.rate(), on_x11.scales()) == (23.98, {2.0})
    assert daemon.output()["display"] == "LIVING ROOM"
    client.stop(playback_id)
    wait_for(lambda: on_x11.xorg.rate() == 60)
    assert on_x11.scales() == {2.0}


def test_on_x11_no_size_is_offered_that_would_rescale_every_window(bus):
    with MutterOnX11() as desktop:
        assert "1024x768" in desktop.xorg.xrandr("--current")
        modes = judderctl_json("doctor", check=False)["displays"][0]["modes"]
    widths = {mode["width"] for mode in modes}
    assert (1600 in widths, 1024 in widths) == (True, False)


def test_a_picture_scaled_with_xrandr_is_left_alone():
    (output,) = state(monitor("DP-1", "3840x2160@120.000"), **{"layout-mode": 2}).outputs()
    refuse_foreign_scaling([output], [replace(output, extent=(3840, 2160))])
    with pytest.raises(BackendFailed, match="`xrandr --scale` of DP-1"):
        refuse_foreign_scaling([output], [replace(output, extent=(4800, 2700))])
