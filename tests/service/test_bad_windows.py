"""Any program may put anything on its windows, while the real daemon follows a film's."""

import os
import random

from Xlib import Xatom

from judderd.display.xrandr import x_connection
from tests.lab.processes import wait_for
from tests.lab.timings import TV

NAMES = """WM_CLASS WM_STATE _NET_WM_STATE _NET_WM_PID _NET_WM_NAME _NET_WM_DESKTOP
_NET_WM_WINDOW_TYPE _NET_CURRENT_DESKTOP _NET_SUPPORTING_WM_CHECK"""
TYPES = "STRING", "UTF8_STRING", "COMPOUND_TEXT", "ATOM", "CARDINAL", "WINDOW"


class Desk:
    """The test is the window manager."""

    def __init__(self, stack):
        self.x = x_connection.connect()
        stack.callback(x_connection.disconnect, self.x)
        self.root, self.listed = self.x.screen().root, []

    def window(self, left=0):
        window = self.root.create_window(left, 0, 64, 48, 0, 0)
        window.map()
        self.listed.append(window.id)
        return window

    def hint(self, window, name, numbers):
        window.change_property(self.x.get_atom(name), Xatom.CARDINAL, 32, numbers)
        self.x.sync()

    def spoil(self, rng, window):
        for name in NAMES.split():
            bits, count = rng.choice([8, 16, 32]), rng.choice([0, 1, 2, 9, 9000])
            data = rng.randbytes(count) if bits == 8 else [rng.getrandbits(bits)] * count
            window.change_property(*map(self.x.get_atom, (name, rng.choice(TYPES))), bits, data)


def test_windows_with_properties_of_any_type_are_passed_over(xorg, daemon, stack):
    xorg.plug(TV, "DUMMY1", ["--pos", "1920x0"])
    desk, rng, client = Desk(stack), random.Random(1), daemon.start().client
    film = desk.window(left=1920)
    kind = desk.x.get_atom("COMPOUND_TEXT")
    film.change_property(Xatom.WM_CLASS, kind, 8, b"\x1b%G\xc3\xa9\0Cinema\0")
    number, _ = client.play(24.0, state="paused")
    for hidden in [True, False] * 3:
        for window in [desk.root, *(desk.window() for _ in range(15))]:
            desk.spoil(rng, window)
        desk.hint(desk.root, "_NET_CLIENT_LIST", [0, 2**32 - 1, *desk.listed])
        desk.hint(film, "WM_STATE", [3 if hidden else 1])
        client.update(number, 24.0, window_class="Cinema", state="playing")
        wait_for(lambda hidden=hidden: (daemon.playbacks[0]["state"] == "hidden") == hidden)
    wait_for(lambda: xorg.rate("DUMMY1") == 24)
    client.stop(number)
    wait_for(lambda: xorg.rate("DUMMY1") == 60)
    assert (xorg.rate(), client.status().get("last_fault")) == (60, None)


def test_a_stale_wayland_variable_does_not_hide_the_windows_of_x11(xorg, daemon, stack):
    xorg.plug(TV, "DUMMY1", ["--pos", "1920x0"])
    desk = Desk(stack)
    desk.hint(desk.window(left=1920), "_NET_WM_PID", [os.getpid()])
    os.environ |= {"WAYLAND_DISPLAY": "wayland-0", "DISPLAY": f"unix{os.environ['DISPLAY']}"}
    assert daemon.start().client.play(24.0, window_pid=os.getpid())[1]["output"] == "DUMMY1"
