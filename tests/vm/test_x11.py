"""Xorg on the kernel's DRM: the main job, rotation, hotplug and tuning."""

import pytest

from judderd.cli.measure import measure_output
from judderd.display.backend import Output
from judderd.vblank.meter import VblankMeter
from tests.lab import kms
from tests.lab.edid import make_edid
from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.processes import judderctl, judderctl_json, wait_for
from tests.lab.timings import SMALL_TV, plain


def measured_hz(daemon):
    wait_for(lambda: daemon.output().get("uncertainty_ppm", 9) < 0.3)
    assert daemon.output()["clock_source"] == "drm"
    return daemon.output()["measured_hz"]


def wait_for_rate(hz):
    wait_for(lambda: kms.kernel_rate() == pytest.approx(hz, rel=5e-4))


def test_a_film_in_mpv_is_paced_by_the_measured_clock(xorg, daemon):
    daemon.start()
    assert kms.handles(daemon.process.pid) == []
    with mpv(make_film(seconds=20), "--loop") as player:
        wait_for_rate(23.976)
        hz = measured_hz(daemon)
        assert hz == pytest.approx(kms.kernel_rate(), rel=1e-6)
        assert kms.handles(daemon.process.pid) == ["not master"]
        wait_for(lambda: player.display_fps_override == pytest.approx(hz, rel=1e-6))
        assert "Hz measured (drm)" in judderctl("status").stdout
    wait_for_rate(60)
    wait_for(lambda: not kms.handles(daemon.process.pid))


def test_a_switch_keeps_rotation_and_transform(xorg, daemon):
    xorg.xrandr("--output", xorg.output, "--rotate", "left", "--scale", "1.5x1.5")
    before = xorg.geometry()
    assert before.endswith("left")
    playback_id, _ = daemon.start().client.play(25)
    assert (xorg.rate(), xorg.geometry()) == (50, before)
    daemon.client.stop(playback_id)
    wait_for_rate(60)
    assert xorg.geometry() == before

    wait_for(lambda: "restores_to" not in daemon.output())
    result = judderctl_json("doctor", "--switch", "--yes", check=False)
    assert [it["status"] for it in result["checks"][-3:]] == ["ok"] * 3, result["checks"]
    stages = [result["switch"][stage] for stage in ("before", "during", "after")]
    assert [it["measured_hz"] for it in stages] == pytest.approx([60, 23.976, 60], rel=4e-4)
    settings = stages[1]["settings"][xorg.output]
    assert (settings["rotation"], settings["scale"]) == ("left", [1.5, 1.5])


def test_present_serves_a_desktops_backend_too(xorg, monkeypatch):
    monkeypatch.setenv("JUDDERD_NO_DRM", "1")
    output = Output(xorg.output, tuple(SMALL_TV), SMALL_TV[0])
    clock = measure_output(VblankMeter(output, "mutter"), 1).measured
    assert (clock.source, clock.hz) == ("present", pytest.approx(kms.kernel_rate(), rel=1e-5))


def test_hotplug(xorg, daemon):
    playback_id, _ = daemon.start().client.play(24)
    wait_for_rate(24)

    kms.unplug()  # the TV goes off and on, and the desktop resets it
    wait_for(lambda: not daemon.client.status()["outputs"])
    kms.plug(make_edid(SMALL_TV))
    wait_for(lambda: daemon.client.status()["outputs"])
    xorg.xrandr("--output", xorg.output, "--auto")
    wait_for_rate(24)

    monitor = [plain(75, preferred=True), plain(72), plain(60)]
    kms.plug(make_edid(monitor, name="MONITOR", product=2))
    xorg.xrandr()  # --auto does not probe, and udev's event may come after it
    xorg.xrandr("--output", xorg.output, "--auto")
    wait_for(lambda: daemon.output()["display"] == "MONITOR")
    wait_for_rate(72)
    daemon.client.stop(playback_id)
    wait_for_rate(75)  # not the TV's 60


def test_with_no_desktop_a_swapped_in_display_does_not_keep_the_films_mode(xorg, daemon):
    playback_id, _ = daemon.start().client.play(24)
    kms.plug(make_edid([plain(75, preferred=True), plain(60)], name="MONITOR", product=2))
    xorg.xrandr()  # Xorg probes, and leaves the CRTC as it is
    wait_for(lambda: daemon.output()["display"] == "MONITOR")
    daemon.client.stop(playback_id)
    wait_for_rate(75)


def test_a_tuned_mode_has_the_wanted_vblank_rate(xorg, daemon):
    daemon.start()
    result = judderctl_json("tune", "35", input="yes\n")
    assert result["measured_hz"] == pytest.approx(35, rel=5e-6)
    playback_id, plan = daemon.client.play(35)
    assert plan["tuned"]
    assert measured_hz(daemon) == pytest.approx(35, rel=5e-6)
    daemon.client.stop(playback_id)
    wait_for_rate(60)
