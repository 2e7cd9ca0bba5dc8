"""Kodi 21 with PipeWire. Nothing gets priority here, so a busy machine may itself cost sound."""

import numpy as np
import pytest

from tests.lab.kodi_sound import recorded_kodi
from tests.lab.processes import wait_for

pytestmark = pytest.mark.recorded


@pytest.fixture(scope="module")
def lab():
    with recorded_kodi("x11") as recorded:
        yield recorded


@pytest.fixture(autouse=True)
def home(lab):
    """In place of a new one for each test."""


def test_after_a_switch_the_sound_goes_on_from_before_the_pause(lab):
    sound = lab.listen("HTTP", in_mid_film=True)
    paused = np.diff(sound.moments).argmin()
    assert sound.moments[paused + 1] < sound.moments[paused] - 0.1 < sound.last - 0.5


def test_a_kodi_that_lets_its_device_sleep_gets_no_switch_and_a_reason(lab, stack):
    lab.kodi.set("audiooutput.streamsilence", 0)
    stack.callback(lab.kodi.call, "Settings.ResetSettingValue", setting="audiooutput.streamsilence")
    lab.daemon.client.call("SetEnabled", "b", True)
    lab.kodi.play(lab.address("file"))
    stack.callback(wait_for, lambda: not lab.daemon.playbacks)
    stack.callback(lab.kodi.stop)
    (playback,) = wait_for(lambda: lab.daemon.playbacks)
    assert "Keep audio device alive" in playback["reason"]
    lab.kodi.wait_until_it_plays_on()
    assert "Player.OnPause" not in lab.kodi.events
    assert round(lab.display.rate()) == 60
