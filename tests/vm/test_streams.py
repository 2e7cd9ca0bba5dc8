"""The rate from the screen, on the kernel's DRM. An mpv with no script is the program."""

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.processes import wait_for
from tests.lab.stage import stage


@pytest.mark.parametrize("name", ["sway", "kde"])
def test_a_named_program_with_no_mpris_switches_and_restores(stack, bus, daemon, name):
    staged = stack.enter_context(stage(name, size=(128, 72)))
    daemon.start(players="{mpv: yes}")
    options = "--fs", "--geometry=128x72", *staged.mpv_options
    with mpv(*options, make_film(), script=False):
        wait_for(lambda: staged.desktop.shows(24))
        wait_for(lambda: daemon.switches)
        (playback,) = daemon.playbacks
        assert (playback["player"], playback["rate_source"]) == ("mpv", "screen")
    wait_for(lambda: staged.desktop.shows(60))
