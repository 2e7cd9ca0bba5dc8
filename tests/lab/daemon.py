"""The real daemon, as a process."""

import contextlib
import os
import re
import signal
import sys
from pathlib import Path

from tests.lab.bus import Connection
from tests.lab.processes import BIN, running, wait_for

QUICK = {"linger": 0, "settle": 0, "switch_interval": 0, "min_duration": 0}
_PATIENT = """import sys, unittest.mock
from judderd.service.main import main
del sys.argv[0]
with unittest.mock.patch("judderd.service.bus.bus_object._FILE_WAIT_S", 12):
    sys.exit(main())"""


class Daemon:
    """Starts with no waiting times; keyword arguments of `start` are config keys."""

    run = staticmethod(running)  # the VM's tests put a quicker way here

    def __init__(self, stack, *, patient=False):
        """A `patient` one waits for a file's stamps, which take over 3 s on a very busy machine."""
        self._python = [sys.executable, "-P", "-c", _PATIENT] * patient
        self._stack = stack
        self._folder = Path(os.environ["XDG_RUNTIME_DIR"])
        self.config = self._folder / "config.yaml"
        self.journal = Path.home() / ".local/state/judderd/journal.json"
        self.client = stack.enter_context(contextlib.closing(Connection()))

    def start(self, *arguments, program=BIN / "judderd", wrapper=(), **settings):
        self._write_config(settings)
        log = self._stack.enter_context((self._folder / "judderd.log").open("a"))
        command = [*wrapper, *self._python, program, "--config", self.config, *arguments]
        self.process = self._stack.enter_context(self.run(command, stderr=log))
        wait_for(self._answers)
        return self

    def reload(self, **settings):
        seen = self.log.count("config")
        self._write_config(settings)
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: self.log.count("config") > seen)

    def end(self, signal_number):
        self.process.send_signal(signal_number)
        status = self.process.wait(60)
        wait_for(lambda: not self._status())
        return status

    @property
    def log(self):
        return (self._folder / "judderd.log").read_text()

    @property
    def switches(self):
        return re.findall(r"switched to \S+ at (\S+) Hz", self.log)

    @property
    def playbacks(self):
        return self.client.status()["playbacks"]

    @property
    def has_had_a_playback(self):
        status = self.client.status()
        return bool(status["playbacks"] or status.get("last_playback"))

    def output(self, index=0):
        return self.client.status()["outputs"][index]

    def _write_config(self, settings):
        self.config.write_text("".join(f"{k}: {v}\n" for k, v in (QUICK | settings).items()))

    def _status(self):
        with contextlib.suppress(self.client.Error):
            return self.client.status()

    def _answers(self):
        assert self.process.poll() is None, self.log
        return self._status()
