"""Each real player, after `judderctl setup` and with no config."""

import contextlib
import json
import os
import re
import signal
from pathlib import Path

import pytest

from tests.lab.desks import HeadlessSway, Openbox
from tests.lab.films import make_film
from tests.lab.gnome_shell import GnomeShell
from tests.lab.mpris import Statuses
from tests.lab.needs import program
from tests.lab.processes import judderctl, run, wait_for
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
    SHIM: ["python"],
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
local function witness()
    local file, seen = io.open(os.getenv("HOME") .. "/witness", "a"), {}
    for name in ("time-pos current-ao af speed pause"):gmatch("%S+") do
        seen[name] = mp.get_property(name, "")
    end
    file:write(utils.format_json(seen) .. "\\n")
    file:close()
end
mp.add_periodic_timer(0.1, witness)
mp.observe_property("pause", "bool", witness)
"""


def play(user, title, **film):
    """Returns once it has reached the daemon in the way that it should."""
    name, *options = PLAYERS[title]
    path = make_film("24000/1001", seconds=120, name="Amélie 50% #1.mkv", **film)
    if title == SHIM:
        options = [Path.home() / "jellyfin-mpv-shim"]
        options[0].write_text(_PLAY_IN_SHIM)
    process = user.start(program(name), *options, path)
    ending = title if title in ON_MPV else "(MPRIS)"
    wait_for(lambda: [it["player"].endswith(ending) for it in user.playbacks] == [True])
    return process


def played_s():
    name = re.search(r"org\.mpris\.MediaPlayer2\.\S+", run("busctl", "--user", "--acquired").stdout)
    position = name[0], "/org/mpris/MediaPlayer2", "org.mpris.MediaPlayer2.Player", "Position"
    return int(run("busctl", "--user", "get-property", *position).stdout[1:]) / 10**6


def fill_tv(user, title):
    if title in ON_MPRIS:  # they report before their first picture, which may move the window
        wait_for(lambda: played_s() > 1)
    window = wait_for(lambda: user.desk.window("" if title == SHIM else "Amélie"))
    user.desk.fill_tv(window)
    wait_for(lambda: user.held_output() == user.desk.tv)
    return window


def verdict(user, title):
    listed = user.printed.partition("Players:\n")[2].splitlines()
    return next(line.split()[0] for line in listed if line[9:].startswith(title))


@pytest.mark.parametrize("title", ON_MPRIS)
def test_on_xorg_full_screen_switches_pauses_and_restores(new_user, stack, title):
    user = new_user(Openbox)
    desk = user.desk
    assert verdict(user, title) == "ok"
    changed = stack.enter_context(desk.xorg.recording())
    play(user, title)
    statuses = stack.enter_context(contextlib.closing(Statuses()))
    assert changed() == []
    window = fill_tv(user, title)
    wait_for(lambda: (desk.xorg.rate(), desk.xorg.rate(desk.tv)) == (60, 24))
    assert set(changed()) == {desk.tv}
    wait_for(lambda: statuses.heard()[-2:] == ["Paused", "Playing"])
    desk.leave_full_screen(window)
    wait_for(lambda: desk.xorg.rate(desk.tv) == 60)


@pytest.mark.parametrize("title", ON_MPV)
def test_on_xorg_the_script_switches_holds_and_restores(new_user, stack, home, title):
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
        seen = witnessed()[before:]
        held = [it for it in seen if it["pause"] == "yes"]
        went_on = held and float(seen[-1]["time-pos"]) > float(held[-1]["time-pos"]) + 1
        return went_on and (held[-1], seen[-1])

    wait_for(
        lambda: (home / "witness").exists() and [it["pause"] for it in witnessed()[-1:]] == ["no"]
    )
    before = len(witnessed())
    judderctl("on")
    fill_tv(user, title)
    wait_for(lambda: (desk.xorg.rate(), desk.xorg.rate(desk.tv)) == (60, 24))
    held, now = wait_for(plays_on_after_a_hold)
    assert held["current-ao"] == now["current-ao"] == "pulse"
    assert (now["pause"], float(now["speed"]), "judderd" in now["af"]) == ("no", 1, False)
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


def test_on_gnome_without_the_extension_a_player_must_tell_of_its_full_screen(new_user):
    """These do so through a GTK action, Xwayland and MPRIS. For the others, the step is named."""
    user = new_user(lambda stack: GnomeShell(stack, monitors=1))
    shell = user.desk
    for title in "Totem", "SMPlayer", "Dragon":
        assert verdict(user, title) == "ok"
        player = play(user, title)
        window = wait_for(lambda title=title: shell.window(title))
        assert (user.held_output(), shell.rates()) == (None, (60,))
        shell.tell(window, "make_fullscreen()")
        wait_for(lambda: shell.rates() == (23.976,))
        os.killpg(player.pid, signal.SIGKILL)
        wait_for(lambda: not user.playbacks and shell.rates() == (60,))

    assert {verdict(user, it) for it in ("Haruna", "Clapper", "Showtime")} == {"warning"}
    play(user, "Haruna")
    wait_for(lambda: "whether haruna is in full screen" in user.client.status()["why"])
    printed = judderctl("status").stdout
    assert "`mpris: yes`" in printed
    assert "log out and in again" in printed
