"""The extension in real Chromium and Firefox, from the page to the mode of a real Xorg."""

import itertools
import os
import signal
import subprocess

import pytest

from judderd.installation.browsers import host_program
from tests.lab.browser_remotes import REMOTES
from tests.lab.browsers import address, browser, host_fact
from tests.lab.films import encode_once
from tests.lab.needs import program
from tests.lab.processes import judderctl, judderctl_json, run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

both = pytest.mark.parametrize("name", ["chromium", "firefox"])
FILM, PAL, HOME = 23.98, 50, 60
TV = [plain(rate, 568, 450) for rate in (60, 50, 24, 23.976)]  # a size that Xorg adds no mode to
LONG_ENOUGH = "playFor(3.5)"  # for a report with stamps, had it been a film
CODECS = {
    "webm": "-c:v libvpx -deadline realtime -compression_level 0",
    "mp4": "-preset ultrafast -aac_coder fast",
}
CLIPS = {
    "film.webm": ("24000/1001", 200, "64x36"),
    "start.webm": ("24000/1001", 8, "64x36"),
    "sharper.webm": ("24000/1001", 60, "128x72"),
    "advert.webm": ("25", 4, "64x36"),
    "pal.mp4": ("25", 190, "64x36"),
    "sixty.webm": ("60000/1001", 185, "32x18"),
}


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    for file, (rate, seconds, size) in CLIPS.items():
        inputs = f"-f lavfi -i testsrc=size={size}:rate={rate} -f lavfi -i sine -t {seconds}"
        options = f"-pix_fmt yuv420p -ar 16000 -g 24 -threads 1 {CODECS[file.partition('.')[2]]}"
        encode_once([program("ffmpeg"), *inputs.split(), *options.split()], folder / file)
    return folder


@pytest.fixture
def xorg(home):
    with dummy_xorg(TV) as server, running([program("openbox")], stderr=subprocess.DEVNULL):
        yield server


@pytest.fixture
def start(xorg, daemon, stack, films, name):
    def start(*arguments, preferences=(), **settings):
        if settings.pop("with_daemon", True):
            daemon.start(**{"browser": "always", "min_duration": "15s"} | settings)
        return stack.enter_context(browser(name, films, *arguments, preferences=preferences))

    return start


def reaches(xorg, hz, output=None):
    wait_for(lambda: xorg.rate(output) == hz)


def modes_so_far(daemon, count):
    """The log's line comes just after the mode."""
    wait_for(lambda: len(daemon.switches) >= count)
    return [round(float(rate), 2) for rate in daemon.switches]


def reported(daemon):
    """The extension's playbacks. While it has none, `status` names the browser by its MPRIS."""
    return [it for it in daemon.playbacks if not it["player"].endswith("(MPRIS)")]


def states(daemon):
    return [it["state"] for it in reported(daemon)]


def point_at(page, x=320, y=400):
    """Moves the pointer until the page sees it. A page that is still opening takes no input."""
    places = itertools.cycle((x, x + 1))
    wait_for(lambda: run(program("xdotool"), "mousemove", next(places), y) and page("hasPointer"))


def enter_fullscreen(page, element="video"):
    page(f"void (onclick = () => {element}.requestFullscreen())")
    point_at(page)
    run("xdotool", "click", 1)
    wait_for(lambda: page("!!document.fullscreenElement"))


@both
def test_a_film_holds_the_mode_for_as_long_as_it_is_in_full_screen(xorg, daemon, start):
    page = start(settle="2s", linger="2s").page
    page("play('film.webm')")
    page(LONG_ENOUGH)
    assert reported(daemon) == []
    page("void (window.black = untilHeld().then(() => video.pause()))")  # as a remote does
    enter_fullscreen(page)
    reaches(xorg, FILM)
    page("black.then(() => untilHeld(false))")
    wait_for(lambda: states(daemon) == ["paused"])
    assert page("[video.playbackRate, video.paused, events]") == [1, True, ["play", "pause"]]
    playback = reported(daemon)[0]["id"]
    page("video.currentTime = 100, video.play().then(() => playFor(1))")
    page("play('advert.webm', video).then(() => once(video, 'ended'))")
    page("video.src = URL.createObjectURL(new MediaSource()), nap(8)")  # slow to open
    assert states(daemon) == ["loading"]
    page("play('film.webm#t=101', video).then(() => playFor(3))")
    assert (modes_so_far(daemon, 1), reported(daemon)[0]["id"]) == ([FILM], playback)
    page("play('pal.mp4', video)")  # the next episode
    reaches(xorg, PAL)
    page("document.exitFullscreen()")
    reaches(xorg, HOME)
    assert (modes_so_far(daemon, 3), page("video.paused")) == ([FILM, PAL, HOME], False)
    told = daemon.log + judderctl("status", "--json").stdout
    assert not any(secret in told for secret in ("127.0.0.1", "secret", ".webm"))


@both
def test_in_a_kiosk_only_a_film_counts(xorg, daemon, start, name):
    chrome = start("--kiosk")
    page = chrome.page
    page("play('film.webm', add('width: 50vw; height: 50vh; position: fixed; z-index: 1'))")
    page("play('film.webm', add(FILL + '; position: fixed; top: 70vh'))")
    page("play('film.webm', add(FILL + '; position: fixed; opacity: 0'))")
    page("add(FILL + '; position: fixed').loop = video.muted = true, play('film.webm', video)")
    page("call(add(FILL + '; position: fixed'))")
    page(LONG_ENOUGH)
    assert f"{name.title()} plays" not in daemon.log
    page("clear(), play('start.webm')")
    wait_for(lambda: "too short" in daemon.client.status()["why"])
    page(LONG_ENOUGH)
    assert daemon.switches == []

    page("clear(), stream([['start.webm', 0], ['advert.webm', 6], ['sharper.webm', 10]])")
    reaches(xorg, FILM)
    wait_for(lambda: page("video.currentTime > 13 && video.videoWidth") == 128)
    assert daemon.switches == ["23.976"]
    page(f"void open('{address('second')}')")
    second = chrome.await_page("second")
    reaches(xorg, HOME)
    page(LONG_ENOUGH)
    assert (states(daemon), page("video.paused")) == (["hidden"], False)
    page("clear()")

    second("play('pal.mp4', add(FILL, shadow()))")
    reaches(xorg, PAL)
    second("void setTimeout(close, 100)")
    reaches(xorg, HOME)

    page("play('film.webm')")
    reaches(xorg, FILM)
    page("video.currentTime = video.duration - 1")
    reaches(xorg, HOME)
    assert states(daemon) == ["ended"]
    assert modes_so_far(daemon, 6) == [FILM, HOME, PAL, HOME, FILM, HOME]


@pytest.mark.parametrize("name", ["firefox"])
def test_the_mode_follows_what_can_be_seen(xorg, daemon, start):
    xorg.plug([plain(60, 568, 450)], "DUMMY1", ["--pos", "568x0"])
    xdotool = program("xdotool")
    run(xdotool, "mousemove", 9, 9)
    chrome = start("--kiosk", settle="2s")
    page = chrome.page
    page("play('film.webm').then(() => untilHeld()).then(() => (video.playbackRate = 1.25))")
    page("playFor(3)")
    assert page("video.playbackRate") == 1.25  # a speed key in the dark
    page("video.playbackRate = 1, once(video, 'ratechange').then(() => (events.length = 0))")

    window = run(xdotool, "getactivewindow").stdout.strip()
    run(xdotool, "windowminimize", window)
    reaches(xorg, HOME)
    assert page("[video.playbackRate, video.paused]") == [1, False]  # the sound goes on
    # The daemon saw it first. With no `linger`, the page's late word would hide the film again.
    wait_for(lambda: page("document.hidden"))
    page("nap(2)")
    run(xdotool, "windowactivate", window)
    reaches(xorg, FILM)
    page("nap(2).then(() => playFor(0.5))")

    xorg.xrandr("--output", "DUMMY0", "--off")  # the TV
    wait_for(lambda: "Waiting for DUMMY0" in judderctl("status").stdout)
    page("void (window.black = untilHeld())")
    xorg.set_by_hand(TV[0], options=["--pos", "0x0"])
    page("black.then(() => playFor(0.5))")
    assert (xorg.rate(), page("events")) == (FILM, [])

    page(f"void setTimeout(() => (location = '{address('next')}'), 100)")
    page = chrome.await_page("next")
    wait_for(lambda: states(daemon) == ["loading"])
    page("play('sharper.webm').then(() => playFor(3))")
    page("video.style.width = '20vw'")
    reaches(xorg, HOME)
    assert modes_so_far(daemon, 5) == [FILM, HOME, FILM, FILM, HOME]


@pytest.mark.parametrize("name", ["firefox"])
def test_resisting_fingerprints_hides_neither_the_rate_nor_the_display(xorg, daemon, start):
    xorg.plug(TV, "DUMMY1", ["--pos", "568x0"])
    run(program("xdotool"), "mousemove", 9, 9)
    page = start("--kiosk", preferences={"privacy.resistFingerprinting": True}).page
    page("play('film.webm').then(() => playFor(2))")
    assert page("video.getVideoPlaybackQuality().totalVideoFrames / video.currentTime") > 28
    reaches(xorg, FILM)
    page("play('sixty.webm', video)")
    wait_for(lambda: round(reported(daemon)[0]["fps"]) == 60)
    assert modes_so_far(daemon, 2) == [FILM, HOME]


@both
def test_a_film_in_another_sites_frame_until_the_browser_is_killed(xorg, daemon, start):
    chrome = start(linger=600)
    chrome.page(f"embed('{address('inner', 'localhost')}')")
    inner = chrome.await_page("inner")
    inner("play('film.webm')")
    enter_fullscreen(inner, "document.body")
    reaches(xorg, FILM)
    inner("play('sixty.webm', video)")  # of which a browser has stamps for only some frames
    wait_for(lambda: round(reported(daemon)[0]["fps"]) == 60)
    inner("play('pal.mp4', video)")
    reaches(xorg, PAL)
    assert modes_so_far(daemon, 3) == [FILM, HOME, PAL]
    os.kill(host_fact("PPid"), signal.SIGKILL)
    reaches(xorg, HOME)


@both
def test_the_button_says_what_to_do_and_turns_a_site_off(xorg, daemon, start, name):
    chrome = start("--kiosk", *REMOTES[name].arguments, with_daemon=False)
    page, remote, host = chrome.page, REMOTES[name](chrome), host_program().path
    host.unlink()
    page("play('film.webm').then(() => playFor(1))")
    assert "run judderctl setup browser" in remote.button_text()
    assert "incomplete" in doctors_word("browser")
    judderctl("setup", "browser")
    assert "judderd is not running: start it" in remote.button_text()
    page("playFor(1)")
    assert page("events") == ["play"]

    daemon.start()
    why = wait_for(lambda: "On X11" in (it := daemon.client.status()["why"]) and it)
    assert why.replace("`", "") in remote.button_text()
    assert daemon.switches == []
    daemon.reload(browser="always")
    reaches(xorg, FILM)
    assert f"23.976 Hz, {name.title()} at 23.976 fps" in remote.button_text()
    assert "Turn off for 127.0.0.1" in remote.button_text()
    wait_for(lambda: "it has the extension" in doctors_word(name.title()))

    remote.toggle_site()
    reaches(xorg, HOME)
    page(LONG_ENOUGH)
    assert (reported(daemon), xorg.rate()) == ([], HOME)
    assert all("extension in this browser decides" in it["reason"] for it in daemon.playbacks)
    remote.toggle_site()
    reaches(xorg, FILM)
    remote.remove_extension()
    reaches(xorg, HOME)
    page("playFor(1)")


def doctors_word(name):
    checks = judderctl_json("doctor", check=False)["checks"]
    return next(it["detail"] for it in checks if it["name"] == name)


@pytest.mark.parametrize("name", ["chromium"])
def test_a_page_that_keeps_changing_is_ignored_and_a_window_costs_nothing(
    xorg, daemon, start, name
):
    chrome = start(*REMOTES[name].arguments)
    page, remote = chrome.page, REMOTES[name](chrome)
    assert page("typeof chrome.runtime") == "undefined"
    page("play('film.webm')")
    enter_fullscreen(page)
    for hz, following in (FILM, "pal.mp4"), (PAL, "film.webm"), (FILM, "pal.mp4"):
        reaches(xorg, hz)
        page(f"play('{following}', video)")
    reaches(xorg, HOME)
    assert "The page keeps changing" in judderctl("status").stdout
    page("play('film.webm', video)")
    assert remote.calls_into_extension(lambda: page(LONG_ENOUGH)) > 0
    assert modes_so_far(daemon, 4) == [FILM, PAL, FILM, HOME]
    page("document.exitFullscreen()")
    wait_for(lambda: not reported(daemon))
    page("playFor(1)")
    assert remote.calls_into_extension(lambda: page("playFor(2)")) == 0


@both
def test_the_display_is_the_one_under_the_window_at_any_scale(xorg, daemon, start, home):
    wide = [plain(rate, 1280, 960) for rate in (60, 23.976)]
    xorg.plug(wide, options=["--pos", "0x0"])
    xorg.plug(wide, "DUMMY1", ["--pos", "1280x0"])
    xdotool = program("xdotool")
    run(xdotool, "mousemove", 1900, 700)
    os.environ["GDK_SCALE"] = "2"
    page = start().page
    wait_for(lambda: not run(xdotool, "getactivewindow", check=False).returncode)
    run(xdotool, "getactivewindow", "windowmove", 1280, 0)
    page("play('film.webm')")
    before = page("devicePixelRatio")
    point_at(page, 1900, 700)
    wait_for(lambda: page("document.hasFocus()"))
    run(xdotool, "key", "ctrl+equal")
    wait_for(lambda: page("devicePixelRatio") > before)
    run(xdotool, "key", "F11")
    reaches(xorg, FILM, "DUMMY1")
    assert (before, modes_so_far(daemon, 1)) == (2, [FILM])
