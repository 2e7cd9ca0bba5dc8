import contextlib
import os
import subprocess

import pytest

from judderd.system.bus_call import NAME
from tests.lab.bus import Connection
from tests.lab.desks import desktop_bus
from tests.lab.processes import judderctl, run, running


class NewUser:
    """Has run `judderctl setup` on a desktop, and nothing else."""

    def __init__(self, stack, desk):
        os.environ |= {"GSK_RENDERER": "cairo", "LP_NUM_THREADS": "0", "GTK_A11Y": "none"}
        # With no GPU, mpv would fall back to SDL, which does not draw in a host's window.
        os.environ["SDL_VIDEODRIVER"] = "none"
        # Else SMPlayer finds the one of another test, and hands its film to that.
        os.environ["TMPDIR"] = os.environ["XDG_RUNTIME_DIR"]
        self._stack = stack
        self._log = stack.enter_context(desktop_bus())
        self.desk = desk(stack)
        self.printed = judderctl("setup").stdout
        self.client = stack.enter_context(contextlib.closing(Connection()))

    def start(self, *command):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return self._stack.enter_context(running(command, **quiet))

    @property
    def log(self):
        return self._log.read_text()

    @property
    def playbacks(self):
        return self.client.status()["playbacks"]

    def daemon_pid(self):
        """0 if there is none."""
        bus = "org.freedesktop.DBus", "/", "org.freedesktop.DBus"
        ask = "busctl", "--user", "call", *bus, "GetConnectionUnixProcessID", "s", NAME
        return int(run(*ask, check=False).stdout[1:] or 0)

    def held_output(self):
        """The one for which a playback has chosen a mode."""
        chosen = (it for it in self.playbacks if it["holds_display"] and it["active"])
        return next((it["output"] for it in chosen), None)


@pytest.fixture
def new_user(stack):
    users = []

    def log_in(desk):
        users.append(NewUser(stack, desk))
        return users[0]

    yield log_in
    for user in users:
        print(user.log[-5000:])
        assert "Traceback" not in user.log
