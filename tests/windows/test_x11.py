"""Whose a window is, and hints that the lab's own window manager does not give."""

import contextlib
import subprocess

import pytest
from Xlib import Xatom

from judderd.display.xrandr import x_connection
from judderd.windows.window import Program
from judderd.windows.x11 import X11Windows
from tests.lab.processes import running


@pytest.mark.parametrize(("manager", "hidden"), [(b"KWin", True), (b"bspwm", False)])
def test_only_under_kwin_the_desktops_number_hides_a_window(xorg, stack, manager, hidden):
    x = x_connection.connect()
    stack.callback(x_connection.disconnect, x)
    root = x.screen().root
    window = root.create_window(0, 0, 64, 48, 0, 0)
    window.change_property(x.get_atom("_NET_WM_NAME"), x.get_atom("UTF8_STRING"), 8, manager)

    def hint(owner, name, number):
        owner.change_property(x.get_atom(name), Xatom.CARDINAL, 32, [number])
        x.sync()

    for name in "_NET_SUPPORTING_WM_CHECK", "_NET_CLIENT_LIST":
        hint(root, name, window.id)
    hint(root, "_NET_CURRENT_DESKTOP", 0)
    source = stack.enter_context(contextlib.closing(X11Windows()))
    for desktop, expected in (0, False), (1, hidden), (0xFFFFFFFF, False):
        hint(window, "_NET_WM_DESKTOP", desktop)
        assert [it.hidden for it in source.windows()] == [expected]


def test_a_host_is_found_above_a_wrapper_but_not_above_its_own_job():
    command = ["sh", "-c", "sh -c 'sleep 600 & echo $! $$; wait'; true"]
    with running(command, stdout=subprocess.PIPE) as host:
        player, wrapper = map(int, host.stdout.readline().split())
        found = Program.of(player, hosted=True).pids
    assert found == (player, wrapper, host.pid)
