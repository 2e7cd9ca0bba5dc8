"""Who holds the display through an evening: the real service, on a simulated TV and clock."""

from unittest.mock import ANY

import pytest

from judderd.decision.request import read_request
from judderd.errors import InvalidOption
from tests.service.world import MODES, World

CLIP = {"duration_ms": 8000}


class Evening:
    def __init__(self):
        self.world = World(applies_at_once=True)
        self.world.screens[0].modes = MODES[:3]
        self.world.start_daemon()
        self.director, self.tv = self.world.director, self.world.screens[0]

    def open(self, fps, **options):
        self.world.pass_time(0.001)
        playback_id, _ = self.director.open(read_request(0, {"header_fps": float(fps), **options}))
        return self.director.playbacks.get(playback_id)

    def tell(self, playback, state, **options):
        self.world.pass_time(0.001)
        plan = self.director.update(playback.id, 0, {"state": state, **options})
        self.world.pass_time(0)
        return plan

    def next_video(self, playback, fps, **options):
        return self.tell(playback, "playing", restart=True, header_fps=float(fps), **options)

    def after(self, seconds):
        """The TV's rate then, and how often it has gone black."""
        self.world.pass_time(seconds)
        return self.tv.current.rate, len(self.tv.blanks_ns)


@pytest.fixture
def evening():
    return Evening()


@pytest.mark.parametrize(
    ("state", "options", "seconds"),
    [
        ("loading", {}, 30),
        ("loading", {"fullscreen": True}, 30),
        ("paused", {}, 20),
        ("hidden", {"fullscreen": True}, 2),
        ("ended", {"fullscreen": True}, 2),
        ("playing", {"out_of_sight": True}, 10),
        ("paused", {"out_of_sight": True, "fullscreen": True}, 2),
        ("hidden", {"out_of_sight": True}, 2),
        ("playing", {"window_hidden": True}, 2),
        ("playing", {"visible": False}, 2),
        ("playing", {"embedded": True}, 2),
        ("playing", CLIP, 28),
    ],
)
def test_a_state_keeps_the_mode_for_its_time_however_often_it_is_told(
    evening, state, options, seconds
):
    film = evening.open(24)
    for _ in range(2):
        evening.tell(film, state, **options)
        assert evening.after(seconds / 2 - 0.1) == (24, 1)
    assert evening.after(0.3) == (60, 2)
    assert (film.plan["active"], evening.director.next_deadline()) == (False, None)


@pytest.mark.parametrize("key", ["fullscreen", "fills_display"])
def test_a_pause_in_full_screen_keeps_the_mode_and_the_plan(evening, key):
    film = evening.open(24, embedded=True, window=[0, 0, 640, 480], **{key: True})
    plan = film.plan
    evening.tell(film, "paused")
    assert (evening.after(86400), film.plan) == ((24, 1), plan)
    assert evening.tell(film, "playing")["settle_ms"] == 0
    evening.tell(film, "paused", embedded=False, **{key: False})
    assert evening.after(21) == (60, 2)
    assert evening.tell(film, "playing").items() >= {"switched": True, "settle_ms": 2000}.items()


@pytest.mark.parametrize("state", ["loading", "paused", "hidden", "ended"])
def test_only_a_video_that_plays_causes_a_switch(evening, state):
    evening.director.open(read_request(0, {"state": state}))
    film = evening.open(24, state=state, fullscreen=True)
    assert evening.after(60) == (60, 0)
    assert evening.tell(film, "playing")["switched"]


def test_a_slow_stream_and_a_clip_between_two_episodes_cause_no_switch(evening):
    film = evening.open(24)
    for fps, options in (24, {}), (25, CLIP), (30, CLIP), (24, {}):
        evening.tell(film, "loading")
        evening.after(25)
        assert evening.next_video(film, fps, **options)["settle_ms"] == 0
        assert evening.after(8) == (24, 1)


def test_each_clip_of_a_long_row_keeps_the_mode(evening):
    player = evening.open(24)
    for _ in range(10):
        evening.next_video(player, 25, **CLIP)
        assert evening.after(8) == (24, 1)


def test_status_explains_the_last_film_and_not_its_end(evening):
    film = evening.open(24)
    evening.tell(film, "ended")
    evening.after(10)
    assert "has ended" in film.plan["reason"]
    evening.director.stop(film.id, linger=True)
    assert evening.director.ended.plan["reason"].startswith("24 Hz shows")


def test_a_clip_causes_no_switch_for_a_plugin_that_tells_no_state(evening):
    for fps, options in (24, {}), (25, CLIP), (24, {}):
        playback = evening.open(fps, **options)
        assert evening.after(8) == (24, 1)
        evening.director.stop(playback.id, linger=True)
    assert evening.after(2) == (60, 2)


def test_a_stream_that_states_no_rate_keeps_the_mode_until_its_frames_tell(evening):
    film = evening.open(24)
    evening.tell(film, "loading")
    evening.next_video(film, 0)
    evening.after(5)
    assert evening.tell(film, "playing", stamps_ns=[n * 10**9 // 24 for n in range(60)])["active"]
    assert evening.after(60) == (24, 1)


def test_a_short_look_elsewhere_changes_nothing_that_a_player_acts_on(evening):
    film = evening.open(24)
    evening.after(10)
    plan = film.plan | {"reason": ANY}
    evening.tell(film, "playing", out_of_sight=True)
    assert (evening.after(9), film.plan) == ((24, 1), plan)
    assert evening.tell(film, "playing", out_of_sight=False)["settle_ms"] == 0
    assert (evening.after(60), film.plan) == ((24, 1), plan)


@pytest.mark.parametrize("first", ["playing", "loading"])
def test_a_film_that_starts_out_of_sight_switches_once_it_is_seen(evening, first):
    film = evening.open(24, state=first, out_of_sight=True)
    evening.tell(film, "playing")
    assert evening.after(60) == (60, 0)
    assert evening.tell(film, "playing", out_of_sight=False)["switched"]


@pytest.mark.parametrize("options", [{"out_of_sight": True}, {"window_pid": 1}])
def test_behind_the_lock_the_mode_stays_until_the_film_ends(evening, options):
    film = evening.open(24, output="A")
    evening.tell(film, "playing", **options)
    evening.after(5)
    evening.director.screen_locked(True)
    assert (evening.after(3600), film.plan["active"]) == ((24, 1), True)
    assert film.plan["reason"].startswith("The screen is locked")
    evening.tell(film, "loading")
    evening.next_video(film, 25)
    assert evening.after(3600) == (24, 1)
    evening.tell(film, "ended")
    assert evening.after(2) == (60, 2)


def test_a_film_that_is_still_hidden_after_the_unlock_has_its_10_s(evening):
    evening.tell(evening.open(24), "playing", out_of_sight=True)
    for locked, seconds in (True, 60), (False, 9.9):
        evening.director.screen_locked(locked)
        assert evening.after(seconds) == (24, 1)
    assert evening.after(0.2) == (60, 2)


def test_a_film_out_of_sight_yields_to_one_that_is_seen(evening):
    evening.open(25)
    evening.tell(evening.open(24), "playing", out_of_sight=True)
    assert evening.after(0) == (50, 3)


def test_a_hidden_player_is_not_held_for_the_restore(evening):
    film = evening.open(24)
    evening.after(10)
    evening.tell(film, "hidden")
    assert (evening.after(2), film.settle_ms(evening.world.now_ns)) == ((60, 2), 0)


@pytest.mark.parametrize("state", ["paused", "hidden", "ended"])
def test_the_one_that_plays_decides(evening, state):
    film, other = evening.open(24), evening.open(25, fullscreen=True)
    evening.tell(other, state)
    assert (evening.after(0), film.settle_ms(evening.world.now_ns)) == ((24, 3), 2000)
    evening.tell(other, "playing")
    evening.tell(film, "paused")
    assert evening.after(0) == (50, 4)
    evening.tell(film, "playing")
    assert evening.after(60) == (24, 5)


def test_a_player_in_the_background_does_not_take_over_between_two_episodes(evening):
    evening.open(25)
    film = evening.open(24)
    evening.tell(film, "loading")
    evening.next_video(film, 30, **CLIP)
    evening.tell(film, "loading")
    assert evening.after(29) == (24, 2)
    assert evening.after(1) == (50, 3)


def test_a_mode_set_by_hand_outlasts_a_pause(evening):
    film = evening.open(24)
    evening.after(10)
    evening.tv.current = MODES[1]
    evening.director.displays_changed()
    for state in "paused", "playing", "hidden", "playing":
        evening.tell(film, state)
        assert evening.after(30) == (50, 1)


def test_off_restores_under_a_pause(evening):
    evening.tell(evening.open(24, fullscreen=True), "paused")
    evening.director.enable(False)
    assert evening.after(0) == (60, 2)


def test_a_paused_player_does_not_keep_a_mode_that_was_on_trial(evening):
    evening.tv.modes, evening.world.tune = MODES, lambda *_: MODES[3]
    evening.open(24, state="paused", fullscreen=True)
    evening.director.open(read_request(48, {"tune": True}))
    assert (evening.after(14), evening.after(1)) == ((96, 1), (60, 2))


def test_an_unknown_state_is_named():
    with pytest.raises(InvalidOption, match=r"'state' must be one of playing, .*: 'stopped'"):
        read_request(24, {"state": "stopped"})


def test_a_tv_that_was_off_gets_the_video_that_plays_now_and_the_player_is_held(evening):
    film = evening.open(24)
    evening.world.unplug("B")
    for fps, rate in (24, 24), (25, 50):
        evening.world.unplug("A")
        evening.director.displays_changed(replugged=True)
        evening.tell(film, "loading")
        evening.next_video(film, fps)
        evening.after(60)
        switches = film.plan["switches"]
        evening.world.plug("A", evening.tv, forgetful=True)
        evening.director.displays_changed(replugged=True)
        assert evening.after(1)[0] == rate
        assert (film.plan["switches"], film.settle_ms(evening.world.now_ns)) == (switches + 1, 2000)


def test_a_film_is_not_held_for_a_switch_that_the_server_refuses(evening):
    film = evening.open(24)
    evening.after(10)
    evening.world.faults = ["refuse"] * 2
    evening.director.enable(False)
    assert (evening.after(2), film.plan["switches"]) == ((24, 1), 1)
    assert film.settle_ms(evening.world.now_ns) == 0
