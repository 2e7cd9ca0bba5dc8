"""A switch costs Kodi none of the film's sound. `make bench ONLY=sound` has the whole table."""

import pytest

from tests.lab.kodi_sound import HOLD_S, recorded_kodi
from tests.lab.processes import wait_for

pytestmark = pytest.mark.recorded

# Kodi alone passes over 0.1 s now and then, to keep to the picture. A pause costs it 0.5 s.
KODIS_OWN_SKIPS_S = 0.3
# It also mutes its start, for longer on a busy machine. The switch comes after 3 s.
BEFORE_THE_SWITCH_S = 2.5


@pytest.fixture(scope="module")
def lab():
    with recorded_kodi("x11") as recorded:
        yield recorded


@pytest.fixture(autouse=True)
def home(lab):
    """In place of a new one for each test."""


@pytest.mark.parametrize("source", ["file", "HTTP"])
def test_a_film_waits_and_every_second_is_heard(lab, source):
    sound = lab.listen(source, in_mid_film=True)
    assert "Player.OnPause" in lab.kodi.events
    assert sound.last > BEFORE_THE_SWITCH_S + 1
    assert sound.lost(BEFORE_THE_SWITCH_S, KODIS_OWN_SKIPS_S) == []


def test_a_live_stream_plays_on_through_the_switch(lab):
    sound = lab.listen("live Matroska", in_mid_film=True)
    assert sound.seconds > 3
    assert sound.lost(sound.moments[0] + 1.5, KODIS_OWN_SKIPS_S) == []
    assert sound.holes(HOLD_S) == []


def test_with_the_display_as_its_clock_a_live_stream_gets_no_switch_and_a_reason(lab, stack):
    lab.kodi.set("videoplayer.usedisplayasclock", True)
    stack.callback(lab.kodi.set, "videoplayer.usedisplayasclock", False)
    lab.daemon.client.call("SetEnabled", "b", True)
    lab.kodi.play(lab.address("live Matroska"))
    stack.callback(wait_for, lambda: not lab.daemon.playbacks)
    stack.callback(lab.kodi.stop)
    (playback,) = wait_for(lambda: lab.daemon.playbacks)
    assert "Sync playback to display" in playback["reason"]
    assert not playback["active"]


def test_a_live_stream_after_a_film_leaves_no_wrong_mode_when_kodi_quits():
    """Kodi is not told of the stream's mode, and so its last act is to set the film's."""
    with recorded_kodi("x11") as lab:
        lab.kodi.play_list(lab.address("file"), lab.address("live Matroska"))
        lab.kodi.wait_for_event("Player.OnResume")
        lab.kodi.wait_until_it_knows(23.976)
        lab.kodi.start("Player.GoTo", playerid=1, to="next")
        wait_for(lambda: lab.display.rate() == 50)
        lab.kodi.wait_until_it_plays_on()
        assert "23.98" in lab.kodi.label("System.ScreenResolution")
        lab.kodi.call("Application.Quit")
        assert lab.kodi.process.wait(120) == 0
        wait_for(lambda: lab.display.rate() == 60 and not lab.daemon.playbacks)
