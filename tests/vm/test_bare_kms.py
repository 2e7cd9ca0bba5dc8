"""No display server and no login: mpv drives DRM itself."""

import pytest

from tests.lab.films import make_film
from tests.lab.kms import handles, kernel_rate
from tests.lab.mpv import mpv
from tests.lab.processes import BIN, judderctl_json, running, wait_for
from tests.lab.timings import SMALL_TV

FILM_HZ = pytest.approx(float(SMALL_TV[3].rate), rel=2e-4)


def test_run_needs_no_daemon_and_no_bus(monkeypatch):
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS")
    player = ["mpv", "--no-config", "--no-terminal", "--vo=drm", "--loop", make_film(seconds=2)]
    with running([BIN / "judderctl", "run", "--", *player]):
        wait_for(lambda: kernel_rate() == FILM_HZ)
        measured = judderctl_json("measure", "--seconds", 1)["measured_hz"]
        assert measured == pytest.approx(kernel_rate(), rel=1e-6)


def test_the_script_sets_the_mode_and_the_daemon_measures_it(daemon):
    assert daemon.start().client.status()["backend"] == "kms"
    playback_id, _ = daemon.client.play(24)
    assert handles(daemon.process.pid) == ["not master"]  # before a player would open it
    daemon.client.stop(playback_id)
    with mpv(make_film(seconds=2), "--loop", vo="drm"):
        wait_for(lambda: kernel_rate() == FILM_HZ)
        wait_for(lambda: daemon.output().get("measured_hz") == FILM_HZ)
