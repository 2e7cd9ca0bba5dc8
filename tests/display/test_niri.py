"""niri, on a stand-in."""

import contextlib
from fractions import Fraction

import pytest

from judderd.display.compositor import KernelView
from judderd.display.detect import open_backend
from tests.lab.processes import wait_for
from tests.lab.stand_ins.desktops import Niri


@pytest.fixture
def niri(bus):
    with Niri() as desktop:
        yield desktop


def test_it_is_not_taken_for_gnome_and_keeps_an_unplugged_outputs_settings(niri, daemon):
    name = daemon.client.Variant("(su)", ("org.gnome.Mutter.DisplayConfig", 0))
    bus = "org.freedesktop.DBus"
    daemon.client.gio.call_sync(bus, "/", bus, "RequestName", name, None, 0, -1, None)
    _, plan = daemon.start().client.play(24)
    assert (plan["backend"], plan["refresh_hz"], niri.rate()) == ("niri", 24, 24)
    assert niri.tell("remembered") == {"DP-9": {"scale": 1.5}}


def test_the_users_custom_mode_returns(niri, daemon):
    niri.set_by_hand(70)
    client = daemon.start().client
    playback_id, _ = client.play(24)
    assert niri.rate() == 24
    client.stop(playback_id)
    wait_for(lambda: not daemon.journal.exists())
    assert niri.rate() == 70


def test_a_tuned_mode_goes_as_a_modeline(niri, monkeypatch):
    kernel = KernelView(tuple(niri.modes))
    monkeypatch.setattr("judderd.display.wlroots.backend.kernel_view", lambda _: kernel)
    with contextlib.closing(open_backend()) as backend:
        output = backend.outputs()[0]
        tuned = backend.tune(output, Fraction(25), 0)
        assert backend.set_mode(output, tuned).tuned
    assert niri.rate() == float(tuned.rate) == pytest.approx(round(tuned.rate / 25) * 25, abs=2e-3)
