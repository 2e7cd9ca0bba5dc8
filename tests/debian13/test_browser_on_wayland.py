"""What `browser: auto` does for a real browser on a Wayland desktop."""

import os

import pytest

from tests.lab.browsers import browser
from tests.lab.desks import HeadlessSway
from tests.lab.needs import program
from tests.lab.processes import run, wait_for


@pytest.mark.parametrize("through_xwayland", [False, True])
def test_only_a_browser_that_speaks_wayland_may_switch(stack, daemon, tmp_path, through_xwayland):
    film = "-f lavfi -i testsrc=size=64x36:rate=24 -t 180 -c:v libvpx -deadline realtime -threads 1"
    run(program("ffmpeg"), *film.split(), tmp_path / "film.webm")
    HeadlessSway(stack)
    daemon.start()
    if through_xwayland:
        del os.environ["WAYLAND_DISPLAY"]
    stack.enter_context(browser("chromium", tmp_path, "--kiosk")).page("play('film.webm')")
    (playback,) = wait_for(lambda: [it for it in daemon.playbacks if it["rate_note"] != "a guess"])
    assert (playback["fps"], playback["active"]) == (24, not through_xwayland)
    assert ("Xwayland" in playback["reason"]) == through_xwayland
