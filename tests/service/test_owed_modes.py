"""Servers that apply a mode late, ignore it, or save it, each in one history of its own."""

import pytest

from judderd.decision.request import read_request
from judderd.errors import BackendFailed
from judderd.service.switching.journal import Journal
from tests.service.world import MODES, World


def started(*faults, **traits):
    world = World(**traits)
    world.start_daemon()
    world.pass_time(5)
    world.faults = list(faults)
    return world, *world.screens


def play(world, fps=25.0, output="A"):
    return world.director.open(read_request(fps, {"output": output}))[0]


def set_by_hand(world, screen, mode):
    screen.current = mode
    world.director.displays_changed()


def replug(world, port, screen):
    for each in [name for name, it in world.ports.items() if name == port or it is screen]:
        world.unplug(each)
    world.director.displays_changed(replugged=True)
    world.plug(port, screen)
    world.director.displays_changed(replugged=True)
    world.pass_time(5)


@pytest.mark.parametrize("announces", [True, False])
def test_a_late_mode_gets_its_plan_and_is_undone(announces):
    world, tv, *_ = started("late", "late")
    world.announces = announces
    playback_id = play(world)
    world.pass_time(5)
    assert world.director.playbacks.get(playback_id).plan["match"] == "exact"
    world.director.stop(playback_id, linger=False)
    world.pass_time(100)
    assert (tv.current.rate, len(tv.blanks_ns)) == (60, 2)
    assert (Journal().load(), world.director.next_deadline()) == ([], None)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_mode_that_lands_after_its_film_has_ended_is_undone(restarted):
    world, tv, *_ = started("very late", "very late")
    world.director.stop(play(world), linger=False)
    if restarted:
        world.start_daemon()
    world.pass_time(1000)
    assert (tv.current.rate, len(tv.blanks_ns), Journal().load()) == (60, 2, [])


def test_a_late_restore_is_not_taken_for_the_users_choice():
    world, tv, *_ = started(None)
    playback_id = play(world)
    world.faults = ["late"] * 9
    world.director.stop(playback_id, linger=False)
    world.pass_time(0.5)
    play(world)
    world.pass_time(10)
    assert tv.current.rate == 50


def test_an_ignored_mode_is_owed_until_the_user_chooses_another():
    world, tv, *_ = started("ignore", "ignore")
    world.director.stop(play(world), linger=False)
    world.pass_time(3600)
    assert Journal().load()
    assert (tv.blanks_ns, world.director.next_deadline()) == ([], None)
    for mode in MODES[2], MODES[1]:
        set_by_hand(world, tv, mode)
        world.pass_time(100)
        assert (tv.current, Journal().load()) == (mode, [])


def test_a_mode_that_x_refused_is_the_users_to_set():
    world, tv, *_ = started("refuse", applies_at_once=True)
    with pytest.raises(Exception, match="refuse"):
        play(world)
    world.pass_time(5)
    set_by_hand(world, tv, MODES[1])
    world.pass_time(100)
    assert tv.current == MODES[1]


def test_a_mode_that_was_only_saved_is_withdrawn():
    world, tv, *_ = started("only save", saves_by="display")
    world.director.stop(play(world), linger=False)
    world.pass_time(5)
    assert tv.saved == tv.own


def test_a_mode_saved_for_a_port_is_undone_when_the_display_returns_to_it():
    world, tv, *_ = started(saves_by="port")
    playback_id = play(world)
    replug(world, "B", tv)
    world.director.stop(playback_id, linger=False)
    replug(world, "A", tv)
    assert (tv.current.rate, Journal().load()) == (60, [])


@pytest.mark.parametrize("killed", [False, True])
def test_a_mode_saved_for_a_port_is_undone_for_each_display_that_gets_it(killed):
    world, tv, monitor, _ = started(saves_by="port")
    playback_id = play(world)
    world.unplug("B")
    if killed:
        world.plug("A", monitor)
        world.start_daemon()
    else:
        replug(world, "A", monitor)
        world.director.stop(playback_id, linger=False)
    world.pass_time(5)
    assert monitor.current.rate == 96
    replug(world, "A", tv)
    assert (tv.current.rate, Journal().load()) == (60, [])


def test_a_kill_straight_after_the_switch_does_not_hide_what_the_port_holds():
    world, _, monitor, _ = started(saves_by="port", applies_at_once=True)
    world.unplug("B")
    play(world)
    world.plug("A", monitor)
    world.start_daemon()
    world.pass_time(5)
    assert monitor.current.rate == 96


def test_a_mode_left_through_one_backend_is_restored_through_another():
    world, tv, *_ = started()
    play(world)
    world.name = "the desktop's own"
    world.start_daemon()
    assert (tv.current.rate, Journal().load()) == (60, [])


def test_a_twin_that_the_user_set_to_the_films_mode_is_left_alone():
    world, tv, twin, _ = started()
    twin.label, twin.current = tv.label, MODES[1]
    playback_id = play(world)
    replug(world, "B", twin)
    world.director.stop(playback_id, linger=False)
    world.pass_time(5)
    assert (tv.current.rate, twin.current.rate) == (60, 50)


@pytest.mark.parametrize("news", [{"state": "hidden"}, {"state": "paused"}, {"embedded": True}])
def test_a_new_state_does_not_end_the_claim_on_an_unanswered_switch(news):
    world, tv, *_ = started("no answer", applies_at_once=True)
    playback_id = play(world, 30.0)
    with pytest.raises(BackendFailed):
        world.director.update(playback_id, 25.0, {})
    world.director.update(playback_id, 25.0, news)
    assert tv.current.rate == 50
    world.director.stop(playback_id, linger=False)
    world.pass_time(100)
    assert tv.current.rate == 60


def test_a_mode_that_came_in_place_of_the_one_asked_for_does_not_pass_to_the_next_display():
    world, tv, _, projector = started(saves_by="port")
    replug(world, "A", projector)
    world.faults = ["other mode"]
    playback_id = play(world, 30.0)
    world.unplug("A")
    world.director.stop(playback_id, linger=False)
    replug(world, "A", tv)
    assert (projector.current.rate, tv.current.rate) == (24, 60)
