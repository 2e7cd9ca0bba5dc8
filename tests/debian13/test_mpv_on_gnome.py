"""mpv in real GNOME Shell, where a new window is on no monitor for a moment."""

import time

from tests.lab.films import make_film
from tests.lab.gnome_shell import GnomeShell
from tests.lab.mpv import mpv
from tests.lab.processes import wait_for
from tests.lab.sources import web_server


def test_a_stream_is_held_for_its_switch_and_plays_on_through_a_look_away(new_user, stack):
    user, served = new_user(GnomeShell), stack.enter_context(web_server())
    shell = user.desk
    user.client.status()  # which starts the daemon
    with mpv(served(make_film(audio=True)), "--geometry=200x150", vo="wlshm") as player:
        wait_for(lambda: player.pauses == [True, False])
        before_play = player.log.partition("Set property: pause=false")[0]
        assert "23.976 fps on 23.976 Hz" in before_play
        assert "@ 0.000000, audio=playing, video=playing (paused)" in before_play
        assert shell.rates() == (23.976, 60)
        for look in (
            lambda away: shell.show_workspace(other=away),
            lambda away: shell.lock(locked=away),
        ):
            for away, state in (True, "hidden"), (False, "playing"):
                look(away)
                wait_for(lambda state=state: user.playbacks[0]["state"] == state)
                time.sleep(2.5 * away)  # past `linger`
        assert (user.log.count("switched to"), player.pauses) == (1, [True, False])
