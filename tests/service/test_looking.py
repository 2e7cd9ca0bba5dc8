"""The rate from the screen, for programs other than browsers. mpv with no script draws."""

import contextlib
import subprocess

import pytest

from judderd.decision._sight import Seen, as_seen
from judderd.decision.holding import Hold, next_hold
from judderd.decision.request import read_request
from judderd.rate._screen import Finding
from tests.lab.films import make_film
from tests.lab.mpris import ScriptedPlayer
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import judderctl, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

watched = pytest.mark.watched


@pytest.fixture
def xorg(home):
    tv = [plain(rate, 168, 120) for rate in (60, 50, 23.976)]
    with dummy_xorg(tv) as server, running([program("openbox")], stderr=subprocess.DEVNULL):
        yield server


@watched
def test_a_program_with_no_mpris_is_followed_in_full_screen_if_the_config_names_it(xorg, daemon):
    daemon.start(players="{vlc: yes}")
    with mpv(make_film(), "--fs", "--x11-name=com.example.Cinema", script=False) as player:
        player.wait_until_playing(4)
        assert not daemon.has_had_a_playback
        daemon.reload(players="{com.example.Cinema: yes}")
        wait_for(lambda: xorg.rate() == 23.98)
        assert [(it["player"], it["rate_source"]) for it in daemon.playbacks] == [
            ("cinema", "screen")
        ]
        player["fullscreen"] = False
        wait_for(lambda: xorg.rate() == 60 and not daemon.playbacks)


@watched
def test_a_plugin_comes_before_the_screen(xorg, daemon):
    daemon.start(players="{mpv: yes}")
    with mpv(make_film("25"), "--fs") as player:
        wait_for(lambda: xorg.rate() == 50)
        player.wait_until_playing(4)
        assert [it["rate_source"] for it in daemon.playbacks] == ["stamps"]
    wait_for(lambda: len(daemon.switches) == 2)
    assert daemon.switches[0] == "50"


@pytest.mark.parametrize("state", ["playing", "paused"])
@pytest.mark.parametrize("keeps_mode", [True, False])
def test_a_mode_that_may_hide_a_video_goes_at_once_whatever_the_linger(state, keeps_mode):
    said = read_request(0, {"header_fps": 0.0, "state": state, "fullscreen": True})
    request = as_seen(said, Seen(finding=Finding(None, "in doubt", keeps_mode)), locked=False)
    held = Hold("choosing", None, 0)
    hold = next_hold(held, request, 5, barred=False, short=False, linger_ns=10**12)
    assert hold.lasts(5) == keeps_mode


def test_a_browser_or_a_stream_in_a_window_is_named_and_in_nobodys_way(xorg, daemon, stack):
    daemon.start(mpris=True, browser="always", settle="200ms")
    players = ScriptedPlayer("chromium.instance7"), ScriptedPlayer("radio", plays=["video/mp4"])
    for player in players:
        stack.enter_context(contextlib.closing(player)).show("https://radio.invalid/")
    wait_for(lambda: ["in full screen" in it["reason"] for it in daemon.playbacks] == [True] * 2)
    assert "chromium (MPRIS)" in judderctl("status").stdout
    number, plan = daemon.client.play(25.0, window_class="mpv")
    daemon.client.stop(number)
    wait_for(lambda: xorg.rate() == 60)
    assert "not tried" not in judderctl("doctor", "--switch", "--yes", check=False).stdout
    assert (plan["switched"], [it.calls for it in players]) == (True, [[], []])
