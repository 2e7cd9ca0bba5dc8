"""A server lists the film's mode, and the vblanks say otherwise. tests/vm has Mutter doing so."""

from fractions import Fraction

import pytest

from judderd.decision.request import read_request
from judderd.timing.clock import Clock
from judderd.vblank.meter import Reading
from tests.service.world import World


def clock(hz, source="drm"):
    return Clock(1e9 / hz, 0, 0, 1, source)


@pytest.mark.parametrize(
    ("reading", "hz"),
    [
        pytest.param(Reading(Fraction(60), clock(60)), 60, id="the kernel has another mode"),
        pytest.param(Reading(Fraction(60)), 50, id="it may be about to set ours"),
        pytest.param(Reading(Fraction(50), stray=clock(60), vrr_enabled=False), 60, id="a panel"),
        pytest.param(Reading(Fraction(50), stray=clock(60), vrr_enabled=True), 50, id="VRR"),
        pytest.param(Reading(Fraction(50), stray=clock(13), vrr_enabled=False), 50, id="stalls"),
        pytest.param(Reading(Fraction(50), stray=clock(60, "present")), 50, id="another output's"),
    ],
)
def test_the_plan_follows_the_kernel_and_nothing_more_is_switched(reading, hz):
    world = World()
    world.start_daemon()
    playback_id, _ = world.director.open(read_request(25.0, {"output": "A"}))

    def planned_after(reading):
        world.director.clocks_read({"A": reading})
        world.pass_time(1)
        plan = world.director.playbacks.get(playback_id).plan
        return round(plan["refresh_hz"]), plan["match"]

    assert planned_after(reading) == (hz, "cadence" if hz == 60 else "exact")
    assert planned_after(Reading(Fraction(50), clock(50))) == (50, "exact")
    world.director.stop(playback_id, linger=False)
    world.pass_time(5)
    assert (world.screens[0].current.rate, len(world.screens[0].blanks_ns)) == (60, 2)


@pytest.mark.parametrize(("kernel_hz", "hz"), [(60, 50), (50, 60)])
def test_a_mode_that_is_dropped_is_asked_for_again_only_if_it_was_never_shown(kernel_hz, hz):
    world = World()
    world.start_daemon()
    world.director.open(read_request(25.0, {"output": "A"}))
    world.director.clocks_read({"A": Reading(Fraction(kernel_hz), clock(kernel_hz))})
    world.pass_time(5)
    tv = world.screens[0]
    tv.current = tv.own
    world.director.displays_changed()
    world.pass_time(5)
    assert tv.current.rate == hz
