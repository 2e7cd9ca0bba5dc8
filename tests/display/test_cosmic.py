"""COSMIC, on a stand-in. The real wlr-randr shows that it has the fault that it stands for."""

import contextlib

import pytest

from judderd.display.backend import pick_output
from judderd.display.compositor import KernelView
from judderd.display.detect import open_backend
from tests.lab.needs import program
from tests.lab.processes import run
from tests.lab.stand_ins.desktops import Cosmic
from tests.lab.timings import plain


@pytest.fixture
def cosmic(bus):
    with Cosmic() as desktop:
        desktop.tell("set_by_hand", "DP-1", {"mirrors": desktop.output})
        yield desktop


def test_wlr_randr_ends_the_mirroring(cosmic):
    run(program("wlr-randr"), "--output", "DP-1", "--mode", "1000x750@24Hz")
    assert "mirrors" not in cosmic.neighbour()


def test_a_mirror_stays_one_when_its_source_is_switched(cosmic, daemon):
    before = cosmic.neighbour()
    daemon.start().client.play(24)
    assert (cosmic.rate(), cosmic.neighbour()) == (24, before)
    assert len(daemon.client.status()["outputs"]) == 1  # without DRM, the mirror's mode is unknown


def test_a_mirror_is_switched_by_what_the_kernel_shows(cosmic, monkeypatch):
    def kernel_view(output):
        return KernelView(shown=plain(cosmic.rate(output.name), 1000, 750))

    monkeypatch.setattr("judderd.display.cosmic.backend.kernel_view", kernel_view)
    with contextlib.closing(open_backend()) as backend:
        assert backend.saves_changes
        mirror = pick_output(backend.outputs(), "DP-1")
        assert (mirror.current.rate, mirror.position) == (60, (0, 0))
        (film,) = (mode for mode in mirror.modes if mode.rate == 24)
        assert backend.set_mode(mirror, film).key == film.key
    assert (cosmic.rate(), cosmic.rate("DP-1")) == (60, 24)
    assert cosmic.neighbour()["mirrors"] == cosmic.output
