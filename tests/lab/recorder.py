"""A backlight made of files, which notes the levels that are written to it."""

import contextlib
import ctypes
import fcntl
import os
import select
import signal
import threading
from pathlib import Path

from tests.lab.processes import wait_for

BRIGHTNESS, PEAK, MEAN = 700, 1000, 500
# For 80 Hz: long phases, which leave a loaded machine the most time, and a hold after them.
PROFILE = "dark: 5.5ms, pulse: 5.5ms, phase: 1ms"
_IN_MODIFY = 2


def make_light(folder, **attributes):
    folder.mkdir()
    for name, value in (attributes or {"brightness": BRIGHTNESS, "max_brightness": PEAK}).items():
        (folder / name).write_text(f"{value}\n")
    return folder


@contextlib.contextmanager
def _watching(folder, stopping=None):
    """An inotify descriptor that each write to the brightness makes readable.

    The kernel stops the process `stopping` as each of its writes returns.
    """
    libc = ctypes.CDLL(None)
    events = libc.inotify_init()
    try:
        if stopping:
            fcntl.fcntl(events, fcntl.F_SETOWN, stopping)
            fcntl.fcntl(events, fcntl.F_SETSIG, signal.SIGSTOP)
            fcntl.fcntl(events, fcntl.F_SETFL, os.O_ASYNC)
        assert libc.inotify_add_watch(events, bytes(folder / "brightness"), _IN_MODIFY) > 0
        yield events
    finally:
        os.close(events)


class Recorder:
    """It may miss a level on a loaded machine, but never invents one."""

    def __init__(self, folder):
        self.folder, self.levels = make_light(folder), []
        self._file = os.open(folder / "brightness", os.O_RDONLY)
        self._open = True
        self._thread = threading.Thread(target=self._record)
        self._thread.start()

    def config(self, output, extra=""):
        """Keyword arguments for `Daemon.start`."""
        return {
            "strobe": "{accept_seizure_risk: yes}",
            "displays": f"{{{output}: {{strobe: {{device: {self.folder}, {PROFILE}{extra}}}}}}}",
        }

    @property
    def level(self):
        return int(os.pread(self._file, 32, 0).split(b"\n")[0])

    def close(self):
        self._open = False
        self._thread.join()
        os.close(self._file)

    def _record(self):
        with _watching(self.folder) as events:
            while self._open:
                if select.select([events], [], [], 0.1)[0]:
                    os.read(events, 4096)
                    if self.levels[-1:] != [level := self.level]:
                        self.levels.append(level)


def driver_pid(daemon):
    """None while no driver runs."""
    pid = daemon.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(children[0]) if children else None


def strobe_state(daemon):
    return daemon.output()["strobe"]["state"]


def process_state(pid):
    """As ps shows it: T is stopped, and Z is dead."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().split()[2]
    return "Z"


def wait_for_pulses(daemon, recorder):
    """Returns the driver's id."""
    seen = len(recorder.levels)
    wait_for(lambda: 0 in recorder.levels[seen:] and strobe_state(daemon) == "pulsing")
    return driver_pid(daemon)


def start_pulsing(daemon, recorder):
    daemon.client.call("SetStrobe", "sb", "", True)
    return wait_for_pulses(daemon, recorder)


def freeze_in_the_dark(daemon, recorder):
    """Leaves the driver and the daemon stopped with the light off, and returns the driver's id."""
    pid = start_pulsing(daemon, recorder)
    daemon.process.send_signal(signal.SIGSTOP)  # first, or its watchdog would end the driver
    wait_for(lambda: process_state(daemon.process.pid) == "T")
    with _watching(recorder.folder, stopping=pid) as events:
        while True:
            os.read(events, 4096)
            wait_for(lambda: process_state(pid) == "T")
            if recorder.level == 0:
                return pid
            os.kill(pid, signal.SIGCONT)
