"""A private PulseAudio that plays into nothing, and a recording of what it played."""

import contextlib
import os
import subprocess
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for

# PulseAudio drops what comes too late, so a busy machine needs a long buffer.
RECORDED_MPV = "--ao=pulse", "--pulse-buffer=1500"


class Recording:
    """One channel, at the server's rate."""

    def __init__(self, path, rate):
        self._path, self.rate = path, rate

    @property
    def seconds(self):
        return self._path.stat().st_size / 4 / self.rate

    def samples(self):
        """All so far, between -1 and 1."""
        import numpy as np  # slow to load in the VM

        return np.fromfile(self._path, "<f4")


class SoundServer:
    mpv_options = ("--ao=pulse",)

    def __init__(self, process, rate):
        self.process, self.rate = process, rate

    @contextlib.contextmanager
    def recording(self):
        """It has begun on entry, and can be read during and after."""
        path = Path(os.environ["XDG_RUNTIME_DIR"], "sound.raw")
        command = [program("parec"), "--device=lab.monitor", "--latency-msec=20", "--raw"]
        command += ["--format=float32le", "--channels=1", f"--rate={self.rate}"]
        with path.open("wb") as file, running(command, stdout=file):
            recording = Recording(path, self.rate)
            wait_for(lambda: recording.seconds)
            yield recording


@contextlib.contextmanager
def sound_server(rate=48_000):
    """Enter it within `private_home()`, where players then find it."""
    command = [program("pulseaudio"), "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
    # With rewinds the sink renders 2 s ahead, and its monitor loses what is rendered again.
    command += [f"--load=module-null-sink sink_name=lab format=float32le rate={rate} norewinds=1"]
    command += ["--load=module-native-protocol-unix"]
    with running(command, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: run(program("pactl"), "info", check=False).returncode == 0)
        yield SoundServer(process, rate)
