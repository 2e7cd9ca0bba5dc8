"""`make demo`: a film in mpv, on a private display and bus."""

import contextlib

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.processes import judderctl, private_home, wait_for
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg


def show(title, *command):
    print(f"\n=== {title}\n$ judderctl {' '.join(command)}\n{judderctl(*command).stdout}", end="")


def main():
    with contextlib.ExitStack() as stack:
        stack.enter_context(private_home())
        print("Starting a private Xorg with a TV's modes, a bus and judderd.")
        xorg = stack.enter_context(dummy_xorg(TV))
        stack.enter_context(private_bus())
        daemon = Daemon(stack).start(settle="500ms")
        show("Before the film", "status")
        show("What a 23.976 fps film can choose from", "choose", "23.976")
        with mpv(make_film("24000/1001")) as player:
            player.wait_until_playing(1)
            show("While mpv plays it", "status")
            print(f"xrandr reports {xorg.rate():.2f} Hz.")
            player.command("quit")
        wait_for(lambda: not daemon.playbacks and not daemon.output().get("restores_to"))
        show("After the film", "status")
        print(f"xrandr reports {xorg.rate():.2f} Hz.")


if __name__ == "__main__":
    main()
