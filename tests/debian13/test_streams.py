"""Streams and discs, after `judderctl setup` and with no config, plugin or extension."""

import contextlib
import os
from pathlib import Path

import pytest

from tests.debian13.test_players import ON_MPRIS, played_s
from tests.lab.browsers import browser
from tests.lab.desks import Openbox
from tests.lab.desktops import VirtualKWin
from tests.lab.films import film_disc, make_film
from tests.lab.gnome_shell import GnomeShell
from tests.lab.mpris import Statuses
from tests.lab.needs import program
from tests.lab.processes import wait_for
from tests.lab.sound import sound_server
from tests.lab.sources import web_server
from tests.lab.streams import make_clips

pytestmark = pytest.mark.watched
_HLS = "-hls_playlist_type vod -hls_segment_type fmp4"


def source(stack, kind):
    if kind == "disc":
        return f"dvd://{film_disc(200)}#1"
    name, options = ("Amelie.m3u8", _HLS.split()) if kind == "HLS" else ("Amelie.mkv", ())
    film = make_film(seconds=200, name=name, options=options)
    return stack.enter_context(web_server())(film, ranges=True)


@pytest.mark.parametrize(
    ("title", "kind"),
    [("VLC", "HLS"), ("VLC", "disc"), ("Totem", "HTTP"), ("Clapper", "HTTP"), ("Dragon", "HLS")],
)
def test_on_xorg_a_stream_switches_waits_and_restores(new_user, stack, title, kind):
    stack.enter_context(sound_server())
    user = new_user(Openbox)
    desk, (name, *options) = user.desk, ON_MPRIS[title]
    user.start(program(name), *options, source(stack, kind))
    wait_for(lambda: user.playbacks and played_s() > 1)
    assert "not in full screen" in user.client.status()["why"]
    statuses = stack.enter_context(contextlib.closing(Statuses()))
    window = desk.largest_window()
    desk.fill_tv(window)
    wait_for(lambda: (desk.xorg.rate(), desk.xorg.rate(desk.tv)) == (60, 24))
    assert [(it["rate_source"], round(it["fps"], 3)) for it in user.playbacks] == [
        ("screen", 23.976)
    ]
    wait_for(lambda: statuses.heard()[-2:] == ["Paused", "Playing"])
    desk.leave_full_screen(window)
    wait_for(lambda: desk.xorg.rate(desk.tv) == 60)


def open_film(stack, name, *arguments):
    stack.enter_context(sound_server())
    films = make_clips(Path(os.environ["XDG_RUNTIME_DIR"]), "film.webm")
    page = stack.enter_context(browser(name, films, *arguments, extension=False)).page
    page("play('film.webm', add('width: 64px'))")  # little to draw
    return page


@pytest.mark.parametrize("name", ["chromium", "firefox"])
def test_on_gnome_a_browser_switches_waits_and_restores(new_user, stack, name):
    user = new_user(lambda stack: GnomeShell(stack, monitors=1))
    shell = user.desk
    shell.log_in()  # which loads judderd's extension
    page = open_film(stack, name)
    wait_for(lambda: f"{name} is not in full screen" in user.client.status()["why"])
    window = wait_for(lambda: shell.window(name))
    shell.tell(window, "make_fullscreen()")
    wait_for(lambda: shell.rates() == (23.976,))
    wait_for(lambda: page("events") == ["play", "pause", "play"])
    shell.leave_full_screen(window)
    wait_for(lambda: shell.rates() == (60,))
    assert "judderd" not in "".join(it for it in shell.log.splitlines() if "JS ERROR" in it)


def test_on_kde_the_rate_comes_from_the_windows_damage(stack, daemon):
    """This KWin has one mode and no DRM. tests/vm has the switch."""
    stack.enter_context(VirtualKWin())
    daemon.start()
    page = open_film(stack, "chromium", "--kiosk")
    wait_for(lambda: [round(it["fps"], 3) for it in daemon.playbacks] == [23.976])
    assert (daemon.playbacks[0]["rate_source"], page("events")) == ("screen", ["play"])
