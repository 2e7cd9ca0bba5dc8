"""`browser: auto` on real sway. The host's parent, and so its browser, is the test itself."""

import os
import socket

import pytest

from tests.lab.desks import HeadlessSway
from tests.lab.processes import judderctl
from tests.players.test_browser_host import Host, report


@pytest.mark.parametrize("speaks_wayland", [False, True])
def test_only_a_browser_that_speaks_wayland_may_switch(stack, daemon, speaks_wayland):
    HeadlessSway(stack)
    daemon.start()
    x_server = f"/tmp/.X11-unix/X{os.environ['DISPLAY'][1:]}"
    compositor = "{XDG_RUNTIME_DIR}/{WAYLAND_DISPLAY}".format_map(os.environ)
    for server in [x_server, compositor] if speaks_wayland else [x_server]:
        stack.enter_context(socket.socket(socket.AF_UNIX)).connect(server)
    judderctl("setup", "browser")
    host = Host(stack)
    host.send(report())
    host.hears("status")
    (playback,) = daemon.playbacks
    assert playback["active"] == speaks_wayland
    assert ("Xwayland" in playback["reason"]) != speaks_wayland
