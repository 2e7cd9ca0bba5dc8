"""Each real player, after `judderctl setup` and with no config."""

import contextlib
import json

import pytest

from tests.lab.desks import HeadlessSway, NestedMutter, Openbox
from tests.lab.films import make_film
from tests.lab.mpris import Statuses
from tests.lab.needs import program
from tests.lab.processes import judderctl, wait_for
from tests.lab.sound import sound_server

SHIM = "Jellyfin MPV Shim"
# The shim plays only what a server sends it, so its own player is handed the film.
_PLAY_IN_SHIM = """
import sys, time
film, sys.argv[1:] = sys.argv[1], []
from jellyfin_mpv_shim.player import playerManager
playerManager._player.play(film)
time.sleep(600)
"""
ON_MPV = {
    "Celluloid": ["celluloid"],
    "SMPlayer": ["smplayer"],
    "Haruna": ["haruna"],
    SHIM: ["python", "-c", _PLAY_IN_SHIM],
}
ON_MPRIS = {
    "VLC": ["vlc", "--no-qt-privacy-ask"],
    "Totem": ["totem"],
    "Clapper": ["clapper"],
    "Dragon": ["dragon"],
    # Through Wayland itself, its video comes up in a second window.
    "Parole": ["env", "GDK_BACKEND=x11", "parole"],
}
PLAYERS = ON_MPV | ON_MPRIS
# Added to the installed script, since not every host lets a test ask its mpv.
WITNESS = """
mp.add_periodic_timer(0.1, function()
    local file, seen = io.open(os.getenv("HOME") .. "/witness", "a"), {}
    for name in ("time-pos current-ao af speed pause video-sync"):gmatch("%S+") do
        seen[name] = mp.get_property(name, "")
    end
    file:write(utils.format_json(seen) .. "\\n")
    file:close()
end)
"""


def play(user, title, **film):
    """Returns once it has reached the daemon in the way that it should."""
    name, *options = PLAYERS[title]
    path = make_film("24000/1001", seconds=120, name="Amélie 50% #1.mkv", **film)
    process = user.start(program(name), *options, path)
    way = "mpv" if title in ON_MPV else "(MPRIS)"
    wait_for(lambda: [it["player"].split()[-1] for it in user.playbacks] == [way])
    return process


def fill_tv(user, title):
    """Asks until it is so: as its first picture comes, VLC takes its window out of full screen."""

    def holds_tv():
        if window := user.desk.window("" if title == SHIM else "Amélie"):
            user.desk.fill_tv(window)
        return user.held_output() == user.desk.tv and window

    return wait_for(holds_tv)


def verdict(user, title):
    listed = user.printed.partition("Players:\n")[2].splitlines()
    return next(line.split()[0] for line in listed if line[9:].startswith(title))


@pytest.mark.parametrize("title", ON_MPRIS)
def test_on_xorg_full_screen_switches_pauses_and_restores(new_user, stack, title):
    user = new_user(Openbox)
    desk = user.desk
    assert verdict(user, title) == "ok"
    play(user, title)
    statuses = stack.enter_context(contextlib.closing(Statuses()))
    assert "switched" not in user.log
    window = fill_tv(user, title)
    wait_for(lambda: (desk.xorg.rate(), desk.xorg.rate(desk.tv)) == (60, 24))
    wait_for(lambda: statuses.heard()[-2:] == ["Paused", "Playing"])
    desk.leave_full_screen(window)
    wait_for(lambda: desk.xorg.rate(desk.tv) == 60)


@pytest.mark.parametrize("title", ON_MPV)
def test_on_xorg_the_script_switches_holds_paces_and_restores(new_user, stack, home, title):
    stack.enter_context(sound_server())
    user = new_user(Openbox)
    desk = user.desk
    assert verdict(user, title) == "ok"
    for script in home.glob(".config/**/judderd/main.lua"):
        script.write_text(script.read_text() + WITNESS)
    judderctl("off")  # so that the switch comes in mid-film, even if it opens in full screen
    player = play(user, title, audio=True)

    def witnessed():
        seen = map(json.loads, (home / "witness").read_text().split("\n")[:-1])
        return [it for it in seen if it["time-pos"] and it["current-ao"]]

    def plays_on_after_a_hold():
        seen = witnessed()
        held = [it for it in seen if it["current-ao"] == "null"]
        went_on = held and float(seen[-1]["time-pos"]) > float(held[-1]["time-pos"]) + 1
        return went_on and (held[-1], seen[-1])

    wait_for(lambda: (home / "witness").exists() and witnessed())
    judderctl("on")
    fill_tv(user, title)
    wait_for(lambda: (desk.xorg.rate(), desk.xorg.rate(desk.tv)) == (60, 24))
    held, now = wait_for(plays_on_after_a_hold)
    assert (held["pause"], now["current-ao"], float(now["speed"])) == ("no", "pulse", 1)
    assert "@judderd" in now["af"] or now["video-sync"].startswith("display")
    player.terminate()
    wait_for(lambda: desk.xorg.rate(desk.tv) == 60)


@pytest.mark.parametrize("title", PLAYERS)
def test_on_sway_a_film_in_full_screen_decides_for_its_display(new_user, title):
    user = new_user(HeadlessSway)
    play(user, title)
    assert title == SHIM or not user.held_output()  # whose window is mpv's own
    fill_tv(user, title)
    user.desk.show_workspace(other=True)
    wait_for(lambda: [it["state"] for it in user.playbacks] == ["hidden"])


@pytest.mark.parametrize("title", ["Totem", "SMPlayer", "Dragon"])
def test_on_gnome_a_player_switches_once_it_tells_of_its_full_screen(new_user, title):
    """Through a GTK action, Xwayland and MPRIS."""
    user = new_user(NestedMutter)
    assert verdict(user, title) == "ok"
    play(user, title)
    assert "switched" not in user.log
    user.desk.press_until("f", user.held_output)
    wait_for(lambda: "at 24 Hz" in user.log)


def test_on_gnome_a_player_that_tells_nothing_is_named_with_the_line_that_helps(new_user):
    user = new_user(NestedMutter)
    assert verdict(user, "Haruna") == verdict(user, "Clapper") == "warning"
    play(user, "Haruna")
    wait_for(lambda: "whether haruna is in full screen" in user.client.status()["why"])
    assert "`mpris: yes`" in judderctl("status").stdout
