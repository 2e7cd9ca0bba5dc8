"""The rate from the screen: what looking costs, and how soon each player switches.

python -m bench.streams [cost|players|camera] [RUN...]
"""

import contextlib
import json
import os
import subprocess
import sys
import time
import traceback

from bench import streams_vm
from bench.timing import table
from tests.debian13.conftest import NewUser
from tests.debian13.test_players import ON_MPRIS, played_s
from tests.debian13.test_streams import open_film, source
from tests.lab.browsers import browser
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.desks import HeadlessKWin, Openbox
from tests.lab.gnome_shell import GnomeShell
from tests.lab.mpris import PATH
from tests.lab.mpris import ROOT as MPRIS
from tests.lab.needs import ROOT, program
from tests.lab.processes import private_home, run, running, wait_for
from tests.lab.sound import sound_server
from tests.lab.streams import make_clips
from tests.lab.usage import Usage
from tests.lab.xorg import dummy_xorg
from tests.players.test_browser import TV, enter_fullscreen

DESKS = {"xorg": Openbox, "gnome": lambda it: GnomeShell(it, monitors=1), "kde": HeadlessKWin}
SOURCES = "VLC:HLS", "VLC:disc", "Totem:HTTP", "Clapper:HTTP", "Dragon:HLS", "chromium:", "firefox:"
RUNS = [f"{desk}:{it}" for desk in DESKS for it in SOURCES if desk != "xorg" or it[-1] != ":"]
IDLE_S, FILM_S = 15, 45


def used(pid, seconds):
    """The share of a core in per cent, and the wake-ups."""
    before = Usage.of(pid)
    time.sleep(seconds)
    usage = Usage.of(pid) - before
    return f"{100 * usage.seconds / seconds:.2f} %", usage.wakeups


def cost():
    with contextlib.ExitStack() as stack:
        home = stack.enter_context(private_home())
        stack.enter_context(private_bus())
        stack.enter_context(sound_server())
        stack.enter_context(dummy_xorg(TV))
        stack.enter_context(running([program("openbox")], stderr=subprocess.DEVNULL))
        daemon = Daemon(stack).start(browser="always")
        films = make_clips(home)
        page, pid = (
            stack.enter_context(browser("chromium", films, extension=False)).page,
            daemon.process.pid,
        )
        page("music('song.webm')")
        wait_for(lambda: daemon.playbacks)
        time.sleep(3)
        rows = [("Music in a window", IDLE_S, *used(pid, IDLE_S))]
        page("song.removeAttribute('src'), song.load(), play('film.webm')")
        enter_fullscreen(page)
        wait_for(lambda: daemon.switches)
        time.sleep(5)
        rows.append(("A film in full screen", FILM_S, *used(pid, FILM_S)))
    table("The daemon beside Chromium on Xorg", ["while", "seconds", "of a core", "wake-ups"], rows)
    print("\nThe targets: nothing, and under 0.5 %.\n")


def time_to_switch(desk_name, player, kind):
    """From the order to go to full screen, so with the player's own animation."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(private_home())
        user = NewUser(stack, DESKS[desk_name])
        desk = user.desk
        if desk_name == "gnome":
            desk.log_in()
        if kind:
            stack.enter_context(sound_server())
            name, *options = ON_MPRIS[player]
            user.start(program(name), *options, source(stack, kind))
        else:
            open_film(stack, player)
        wait_for(lambda: user.playbacks and played_s() > 1, 30)
        time.sleep(2)
        if player == "VLC" and desk_name != "xorg":  # its own way hides its controls
            target = "org.mpris.MediaPlayer2.vlc", PATH, MPRIS
            run("busctl", "--user", "set-property", *target, "Fullscreen", "b", "true")
        elif desk_name == "gnome":
            desk.tell(desk.window(player), "make_fullscreen()")
        else:
            desk.fill_tv(desk.largest_window())
        began = time.monotonic()
        with contextlib.suppress(AssertionError):
            wait_for(lambda: any(it["active"] for it in user.playbacks), 20)
            return f"{time.monotonic() - began:.1f} s, as {user.playbacks[0]['fps']:.3f}"
        return user.client.status()["why"]


def players(*runs):
    if "JUDDERD_LAB_DEBIAN13" not in os.environ:
        inside = " ".join(["python -m bench.streams players", *runs])
        subprocess.run([ROOT / "tests/lab/debian13", inside], check=True)
        return
    rows = []
    for name in runs or RUNS:
        try:
            rows.append((*name.split(":"), time_to_switch(*name.split(":"))))
        except AssertionError:  # the other runs are still worth having
            traceback.print_exc()
            rows.append((*name.split(":"), "it did not play"))
        print(json.dumps(rows[-1]), file=sys.stderr)
    table("A 23.976 fps stream, with defaults", ["desktop", "player", "source", "switch"], rows)
    print("\nThe target is 5 s from a steady picture. This KWin has only one mode.\n")


if __name__ == "__main__":
    parts = {"cost": cost, "players": players, "camera": streams_vm.main}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])
