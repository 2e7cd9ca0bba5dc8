"""The stand-ins, behind the handle of tests/lab/desktops.py."""

import json
import os
import socket
import sys

from tests.lab.desktops import Desktop
from tests.lab.needs import ROOT


def listed(mode):
    return [mode.width, mode.height, round(mode.rate * 1000)]


class StandIn(Desktop):
    """A scaled and rotated TV, with a monitor on its right."""

    output = "HDMI-A-1"
    version = ()

    def _start(self):
        modes = list(map(listed, self.modes))
        tv = {"modes": modes, "mode": modes[0], "position": [0, 0], "scale": 1.25, "transform": 1}
        desk = tv | {"position": [600, 0], "scale": 1, "transform": 0, "automatic": True}
        os.environ["WAYLAND_DISPLAY"] = "wayland-1"
        program = f"tests.lab.stand_ins.{type(self).__name__.lower()}"
        monitors = {self.output: tv, "DP-1": desk}
        self._launch(
            [sys.executable, "-m", program, json.dumps([self.version, monitors])], cwd=ROOT
        )
        self._await(lambda: "ready" in self._log.read_text())

    def tell(self, *command):
        with socket.socket(socket.AF_UNIX) as connection, connection.makefile() as replies:
            connection.connect(f"{os.environ['XDG_RUNTIME_DIR']}/stand-in")
            connection.sendall(f"{json.dumps(command)}\n".encode())
            return json.loads(replies.readline() or self._log.read_text())

    def rate(self, output=None):
        return self.tell("state")[output or self.output]["mode"][2] / 1000

    def arrangement(self):
        monitors = self.tell("state")
        del monitors[self.output]["mode"][2]
        return monitors

    def neighbour(self):
        return self.tell("state")["DP-1"]

    def set_by_hand(self, hz):
        self.tell("set_by_hand", self.output, {"mode": [*self.modes[0].size, round(hz * 1000)]})


class Hyprland(StandIn):
    backend = "hyprland"
    version = (0, 52)
    holds_modes = True


class Cosmic(StandIn):
    backend = "cosmic"


class Niri(StandIn):
    backend = "niri"


class Plasma(StandIn):
    """It has no kscreen-doctor to go with it."""

    backend = "kscreen"
