"""What the daemon must learn of a window, on any desktop that tells."""

from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.processes import wait_for


def check_a_hosts_window_is_followed(daemon, vo, hide, wrapper=(), **names):
    """An mpv with no script stands for a program whose own player cannot see its window."""
    film = make_film("24", seconds=1)
    with mpv(film, "--pause", vo=vo, script=False, wrapper=wrapper) as player:
        wait_for(lambda: player["vo-configured"])
        names = names or {"window_pid": player.process.pid}
        _, plan = daemon.client.play(24.0, embedded=True, **names)
        assert not plan["active"]
        for fullscreen in True, False, True:
            player["fullscreen"] = fullscreen
            wait_for(lambda wanted=fullscreen: daemon.playbacks[0]["active"] == wanted)
        hide(player)
        wait_for(lambda: daemon.playbacks[0]["state"] == "hidden")
