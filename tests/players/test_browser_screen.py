"""Real browsers with no extension: the rate comes from the window's pictures, on a real Xorg."""

import re

import pytest

from tests.lab.browsers import browser
from tests.lab.processes import judderctl, wait_for
from tests.lab.sound import sound_server
from tests.lab.streams import make_clips
from tests.players import test_browser
from tests.players.test_browser import FILM, HOME, PAL, modes_so_far, reaches

xorg = test_browser.xorg
pytestmark = pytest.mark.watched
both = pytest.mark.parametrize("name", ["chromium", "firefox"])
A_WHOLE_LOOK = "nap(5)"  # a film has switched by then


@pytest.fixture
def page(xorg, daemon, stack, tmp_path, name):
    stack.enter_context(sound_server())  # with no sound, a browser tells nothing over MPRIS
    daemon.start(browser="always", linger="2s", settle="500ms")
    return stack.enter_context(browser(name, make_clips(tmp_path), "--kiosk", extension=False)).page


def says(daemon, words):
    wait_for(lambda: re.search(words, daemon.client.status()["why"]))


@both
def test_an_evening_with_an_advert_and_a_faster_video(xorg, daemon, page, name):
    page("play('advert.webm')")
    says(daemon, "may be an advert")
    assert f"{name} (MPRIS), rate unknown" in judderctl("status").stdout
    page(A_WHOLE_LOOK)
    assert daemon.switches == []

    page("events.length = 0, play('film.webm', video)")
    reaches(xorg, FILM)
    wait_for(lambda: page("events") == ["play", "pause", "play"])
    assert daemon.playbacks[0]["rate_source"] == "screen"
    page("playFor(1).then(() => (window.left = video.currentTime))")
    page("play('advert.webm', video).then(() => playFor(4))")
    page("play(`film.webm#t=${left}`, video).then(() => playFor(4))")
    assert modes_so_far(daemon, 1) == [FILM]

    page("play('sixty.webm', video)")  # only its position tells that it is another
    reaches(xorg, HOME)
    page("nap(1).then(() => play('pal.webm', video))")
    reaches(xorg, PAL)
    page("nap(1).then(clear)")
    page("video.removeAttribute('src'), video.load()")
    reaches(xorg, HOME)
    assert modes_so_far(daemon, 4) == [FILM, HOME, PAL, HOME]
    told = daemon.log + judderctl("status", "--json").stdout
    assert not any(secret in told for secret in ("127.0.0.1", "secret", ".webm"))


SCENES = {
    "scrolling": "scrollOn()",
    "a slide show": "animate(() => 1500)",
    "a game": "animate(() => 1000 / 60)",
    "a game at 30 fps": "animate(() => 1000 / 30)",
    "a call": "add().srcObject = animate(() => 10 + 62 * dice()).captureStream(), video.play()",
    "a 60 fps video that drops frames": "add().muted = true, play('dropping.webm', video)",
}
LIKE_A_FILM = {
    "a game at 25 fps": "animate(() => 40)",
    "a preview": "add().muted = true, play('film.webm', video)",
}


def show_with_music(daemon, page, scene):
    """A new song makes judderd look afresh, and at once."""
    page(f"clear(), {scene}, null")
    page("window.song?.removeAttribute('src'), window.song?.load()")
    wait_for(lambda: not daemon.playbacks)
    page("music('song.webm').then(() => (events.length = 0))")
    says(daemon, "The screen gives no reason")


@both
def test_nothing_else_that_moves_switches_or_stops_the_music(xorg, daemon, page):
    for title, scene in SCENES.items():
        show_with_music(daemon, page, scene)
        says(daemon, "does not move|every refresh|no steady|already fits")
        page("nap(2)")
        assert (daemon.switches, page("events")) == ([], []), title
    for title, scene in LIKE_A_FILM.items():
        show_with_music(daemon, page, scene)
        says(daemon, "what moves is not what plays")
        wait_for(lambda: page("events") == ["pause", "play"])
        assert daemon.switches == [], title
