import contextlib
import os
import subprocess

import pytest

from tests.lab.bus import Connection
from tests.lab.desks import desktop_bus
from tests.lab.processes import judderctl, running


class NewUser:
    """Has run `judderctl setup` on a desktop, and nothing else."""

    def __init__(self, stack, desk):
        os.environ |= {"GSK_RENDERER": "cairo", "LP_NUM_THREADS": "0", "GTK_A11Y": "none"}
        self._stack = stack
        self._log = stack.enter_context(desktop_bus())
        self.desk = desk(stack)
        self.printed = judderctl("setup").stdout
        self.client = stack.enter_context(contextlib.closing(Connection()))

    def start(self, *command):
        return self._stack.enter_context(running(command, stdout=subprocess.DEVNULL))

    @property
    def log(self):
        return self._log.read_text()

    @property
    def playbacks(self):
        return self.client.status()["playbacks"]

    def holder(self):
        """The player and output of the playback that has chosen a mode."""
        chosen = (it for it in self.playbacks if it["holds_display"] and it["active"])
        return next(((it["player"], it["output"]) for it in chosen), None)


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
