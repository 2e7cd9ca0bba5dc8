"""The kernel's real vblanks."""

import pytest

from tests.lab.kms import kernel_rate
from tests.lab.processes import judderctl_json, wait_for
from tests.lab.timings import SMALL_TV


def test_measure_agrees_with_the_mode(xorg):
    result = judderctl_json("measure", "--seconds", 1)
    assert result["source"] == "drm"
    assert result["measured_hz"] == pytest.approx(kernel_rate(), rel=1e-6)


def test_present_measures_where_drm_cannot(xorg, daemon, monkeypatch):
    monkeypatch.setenv("JUDDERD_NO_DRM", "1")
    daemon.start().client.play(25)
    wait_for(lambda: daemon.output().get("uncertainty_ppm", 9) < 0.5)
    assert daemon.output()["clock_source"] == "present"
    assert daemon.output()["measured_hz"] == pytest.approx(kernel_rate(), rel=2e-6)
    assert kernel_rate() == pytest.approx(SMALL_TV[1].rate)
