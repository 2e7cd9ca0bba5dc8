"""A backlight made of files, which notes the levels that are written to it."""

import contextlib
import ctypes
import os
import select
import signal
import threading
import time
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


class Recorder:
    """It may miss a level on a loaded machine, but never invents one."""

    def __init__(self, folder):
        self.folder, self.levels = make_light(folder), []
        self._file = os.open(folder / "brightness", os.O_RDWR)
        libc = ctypes.CDLL(None)
        self._events = libc.inotify_init()
        assert libc.inotify_add_watch(self._events, bytes(folder / "brightness"), _IN_MODIFY) > 0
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

    def set_by_hand(self, level):
        os.pwrite(self._file, b"%d\n" % level, 0)

    def close(self):
        self._open = False
        self._thread.join()
        os.close(self._events)
        os.close(self._file)

    def _record(self):
        while self._open:
            if select.select([self._events], [], [], 0.05)[0]:
                os.read(self._events, 4096)
                with contextlib.suppress(ValueError):  # caught in the middle of a write
                    if self.levels[-1:] != [level := self.level]:
                        self.levels.append(level)


def driver_pid(daemon):
    """None while no driver runs."""
    pid = daemon.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(children[0]) if children else None


def strobe_state(daemon):
    return daemon.output()["strobe"]["state"]


def wait_for_dark(daemon, recorder, then=lambda pid: True):
    """Switch on, and call `then` in dark phases until it is content. Returns the driver's id."""

    def attempt():
        # A loaded machine makes the strobe rest or give up, as it should.
        if strobe_state(daemon) in ("off", "failed"):
            daemon.client.call("SetStrobe", "sb", "", True)
        pid, deadline = driver_pid(daemon), time.monotonic() + 0.3
        while pid and time.monotonic() < deadline:
            if recorder.level == 0 and then(pid):
                return pid
            time.sleep(0.001)
        return None

    return wait_for(attempt, timeout=120)


def freeze_in_the_dark(daemon, recorder, *, daemon_too=False):
    """Leaves the driver stopped with the light off, and returns its id."""

    def freeze(pid):
        frozen = [daemon.process.pid] * daemon_too + [pid]
        with contextlib.suppress(ProcessLookupError, FileNotFoundError):
            for each in frozen:
                os.kill(each, signal.SIGSTOP)
            wait_for(lambda: Path(f"/proc/{pid}/stat").read_text().split()[2] in "TZ")
            if recorder.level == 0:
                return True
        for each in frozen:
            with contextlib.suppress(ProcessLookupError):
                os.kill(each, signal.SIGCONT)
        return False

    return wait_for_dark(daemon, recorder, freeze)
