"""`mid_film: no`, a long `linger`, and waking up."""

import time
from dataclasses import replace

import pytest

from judderd.config.settings import parse_config
from tests.lab.bus import Connection, private_bus
from tests.lab.processes import wait_for
from tests.lab.timings import TV
from tests.rate.test_reading import stamps
from tests.service.test_evenings import Evening
from tests.service.world import MODES

LONG = {"duration_ms": 3_600_000}


def evening_with(config):
    evening = Evening()
    evening.director.reconfigure(parse_config(config))
    return evening


@pytest.mark.parametrize(
    ("state", "options"),
    [
        ("playing", {"header_fps": 25.0}),
        ("playing", {"speed": 25 / 24}),
        ("playing", {"restart": True, "header_fps": 50.0, **LONG}),  # a filter
        ("playing", {"restart": True, "header_fps": 0.0, **LONG}),
        ("playing", {"visible": False}),
        ("playing", {"out_of_sight": True}),
        ("paused", {}),
        ("hidden", {}),
    ],
)
@pytest.mark.parametrize("mid_film", [True, False])
def test_what_would_switch_in_mid_film_does_not(mid_film, state, options):
    evening = evening_with(f"mid_film: {mid_film}")
    film = evening.open(24, **LONG)
    evening.tell(film, state, **options)
    assert (evening.after(600) == (24, 1)) != mid_film
    evening.tell(film, "ended")
    assert evening.after(3)[0] == 60


def test_the_plan_paces_the_new_rate_on_the_old_mode_and_says_why():
    evening = evening_with("mid_film: no")
    film = evening.open(24)
    evening.tell(film, "playing", header_fps=25.0)
    evening.after(60)
    assert [film.plan[it] for it in ("fps", "refresh_hz", "active")] == [25, 24, True]
    assert "`mid_film`" in film.plan["reason"]
    assert not evening.tell(film, "hidden")["active"]


@pytest.mark.parametrize("between", ["loading", "playing"])
def test_the_next_video_gets_its_own_mode(between):
    evening = evening_with("mid_film: no")
    film = evening.open(24, **LONG)
    evening.tell(film, between)
    evening.next_video(film, 25, duration_ms=60_000 if between == "playing" else 3_600_000)
    assert evening.after(60) == (50, 2)


@pytest.mark.parametrize(("seconds", "result"), [(5, (50, 1)), (15, (60, 0))])
def test_a_rate_that_is_found_late_causes_no_switch(seconds, result):
    evening = evening_with("mid_film: no")
    film = evening.open(0)
    evening.after(seconds)
    evening.tell(film, "playing", stamps_ns=stamps(25, 4))
    assert (evening.after(60), film.plan["fps"]) == (result, 25)


def test_full_screen_is_a_start_and_off_still_restores():
    evening = evening_with("mid_film: no")
    film = evening.open(24, visible=False)
    evening.after(600)
    evening.tell(film, "playing", visible=True)
    assert evening.after(1) == (24, 1)
    evening.director.enable(False)
    assert evening.after(0) == (60, 2)


def test_a_kept_mode_yields_to_another_film_and_to_the_user():
    evening = evening_with("mid_film: no")
    film = evening.open(24)
    evening.tell(film, "paused")
    other = evening.open(25)
    assert evening.after(60) == (50, 2)
    evening.director.player_quit(other.id)
    assert evening.after(1) == (24, 3)
    fall_to(evening, MODES[0])
    evening.tell(film, "playing", header_fps=25.0)
    assert evening.after(60) == (60, 3)


@pytest.mark.parametrize(("linger", "kept_s"), [("10min", 0), ("11min", 660), ("1 day", 86400)])
def test_a_long_linger_outlasts_the_player(linger, kept_s):
    evening = evening_with(f"linger: {linger}")
    evening.director.player_quit(evening.open(24).id)
    assert not kept_s or evening.after(kept_s - 1) == (24, 1)
    assert evening.after(1) == (60, 2)


def fall_to(evening, mode):
    evening.tv.current = replace(mode, preferred=False)
    evening.director.displays_changed()


@pytest.mark.parametrize(
    ("seconds", "mode", "rate"), [(0.5, 0, 24), (1.5, 0, 24), (9, 0, 24), (11, 0, 60), (3, 1, 50)]
)
def test_the_users_own_mode_just_after_waking_is_not_a_choice(seconds, mode, rate):
    evening = Evening()
    film = evening.open(24)
    evening.director.woke_up()
    evening.after(seconds)
    fall_to(evening, MODES[mode])
    assert evening.after(5)[0] == rate
    evening.director.player_quit(film.id)
    assert evening.after(1)[0] == MODES[mode].rate


def test_the_daemon_hears_from_logind_that_the_machine_woke(xorg, daemon, stack):
    stack.enter_context(private_bus("DBUS_SYSTEM_BUS_ADDRESS"))
    logind = Connection("DBUS_SYSTEM_BUS_ADDRESS")
    stack.callback(logind.close)
    logind.own("org.freedesktop.login1")
    daemon.start().client.play(24)
    address = "/org/freedesktop/login1", "org.freedesktop.login1.Manager", "PrepareForSleep"
    logind.gio.emit_signal(None, *address, logind.Variant("(b)", (False,)))
    logind.gio.flush_sync(None)
    time.sleep(2)  # longer than a hotplug takes to settle
    xorg.set_by_hand(TV[0])
    wait_for(lambda: daemon.switches == ["24", "24"])
