"""The kernel's real vblanks."""

import pytest

from tests.lab.kms import kernel_rate
from tests.lab.processes import judderctl_json, wait_for
from tests.lab.timings import SMALL_TV


def test_measure_and_the_test_card_use_the_real_clock(xorg):
    result = judderctl_json("measure", "--seconds", 0.5)
    assert result["source"] == "drm"
    assert result["measured_hz"] == pytest.approx(kernel_rate(), rel=1e-6)

    def card_in_cadence():
        """A busy host can spoil a run, but cannot make a good one."""
        runs = judderctl_json("test-card", "--fps", 12, "--keep-mode", "--seconds", 2.5)["runs"]
        return [
            run
            for run in runs
            if "5" * 5 in "".join(map(str, run["last_refreshes"])) and run["clock_source"] == "drm"
        ]

    (run,) = wait_for(card_in_cadence, timeout=200)
    assert (run["judged_by"], run["ideal"]) == ("present", [5])


def test_present_measures_where_drm_cannot(xorg, daemon, monkeypatch):
    monkeypatch.setenv("JUDDERD_NO_DRM", "1")
    client = daemon.start().client
    client.play(25)
    wait_for(lambda: daemon.output().get("uncertainty_ppm", 9) < 0.5)
    assert daemon.output()["clock_source"] == "present"
    assert daemon.output()["measured_hz"] == pytest.approx(kernel_rate(), rel=2e-6)
    assert kernel_rate() == pytest.approx(SMALL_TV[1].rate)

    (clock,) = client.call("GetClock", "s", "")
    assert 1e9 / clock["period_ns"] == pytest.approx(kernel_rate(), rel=2e-6)
    wait_for(lambda: any(it["source"] == "present" for _, it in client.signals("ClockChanged")))
