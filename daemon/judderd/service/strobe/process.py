"""Starting the strobe's driver, and standing in for it when it dies or hangs.

This runs in the GLib main loop, so a display server that hangs the worker delays nothing here.
"""

import contextlib
import json
import logging
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from judderd.display.backend import Output
from judderd.strobe import devices
from judderd.strobe.waveform import Profile
from judderd.system.fd_watch import FdWatch
from judderd.system.glib import GLib

log = logging.getLogger(__name__)

COMMAND = [sys.executable, "-P", "-m", "judderd.strobe.driver"]
_SILENCE_MS = 400
_EXIT_S = 0.2
_DEATH_S = 2


class DriverProcesses:
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed

    def start(self, output: Output, profile: Profile) -> "DriverProcess":
        return DriverProcess(output, profile, self._changed)

    def recover(self) -> bool:
        return devices.recover()


class DriverProcess:
    def __init__(self, output: Output, profile: Profile, changed: Callable[[], None]) -> None:
        import pickle  # an idle daemon needs neither
        import subprocess

        self.status: dict[str, Any] = {"state": "starting"}
        self._name, self._changed = output.name, changed
        self._unread, self._watchdog, self._running = b"", 0, False
        try:
            # In a group of its own, Ctrl-Z misses it, and the kernel wakes it if it is orphaned.
            self._process = subprocess.Popen(
                COMMAND,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                process_group=0,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        except OSError as error:
            self.status = {"state": "failed", "reason": f"cannot start the driver: {error}"}
            return
        assert self._process.stdin
        assert self._process.stdout
        self._lifeline, self._reports = self._process.stdin, self._process.stdout
        self._running = True
        os.set_blocking(self._reports.fileno(), False)
        self._watch = FdWatch(self._reports.fileno(), self._ready, self._reports.close)
        brief = replace(output, modes=(), layout={}, edid_bytes=output.edid_bytes[:128])
        with contextlib.suppress(BrokenPipeError):
            self._lifeline.write(pickle.dumps((brief, profile)))

    def stop(self) -> None:
        if self._running:
            self._end(_EXIT_S)
            log.info("%s: strobe off", self._name)

    def _ready(self) -> bool:
        if not self._running:
            return False
        before = self.status
        if not self._read():
            self._fail("the driver ended unexpectedly")
            return False
        self._set_watchdog(self.status["state"] == "pulsing")
        if self.status != before:
            if self.status["state"] == "pulsing" or before["state"] == "pulsing":
                self._log(logging.INFO)
            self._changed()
        return True

    def _read(self) -> bool:
        """False once the driver has closed its end."""
        while data := self._reports.read(65536):
            *lines, self._unread = (self._unread + data).split(b"\n")
            for line in filter(None, lines):
                self.status = json.loads(line)
        return data is None

    def _set_watchdog(self, armed: bool) -> None:
        if self._watchdog:
            GLib.source_remove(self._watchdog)
        self._watchdog = GLib.timeout_add(_SILENCE_MS, self._silent) if armed else 0

    def _silent(self) -> None:
        self._watchdog = 0
        self._fail(f"the driver gave no sign of life for {_SILENCE_MS} ms")

    def _fail(self, reason: str) -> None:
        self._end(0)
        if self.status["state"] != "failed":
            self.status = {"state": "failed", "reason": reason}
        self._log(logging.WARNING)
        self._changed()

    def _end(self, patience_s: float) -> None:
        from subprocess import TimeoutExpired

        self._running = False
        self._set_watchdog(False)
        self._lifeline.close()
        with contextlib.suppress(TimeoutExpired):
            self._process.wait(patience_s)
        self._process.kill()
        with contextlib.suppress(TimeoutExpired):  # it may be stuck in the kernel
            self._process.wait(_DEATH_S)
        self._read()
        self._watch.cancel()
        if "device" in self.status:  # told before the light is first touched
            devices.recover(self.status["device"])

    def _log(self, level: int) -> None:
        reason = f": {self.status['reason']}" if "reason" in self.status else ""
        log.log(level, "%s: strobe %s%s", self._name, self.status["state"], reason)
