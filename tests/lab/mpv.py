"""Real mpv with judderd's script, driven through its JSON IPC."""

import contextlib
import itertools
import json
import os
import re
import socket
from pathlib import Path

from tests.lab.needs import ROOT, program
from tests.lab.processes import running, wait_for

SCRIPT = ROOT / "players/mpv/judderd"
_VIEWER = f"--script={Path(__file__).with_name('viewer.lua')}"
# A film that opens paused gets no switch. This one stops between its switch and its first frame.
PAUSED_ONCE_PLANNED = [_VIEWER, "--script-opts-append=viewer-on_loading=cycle pause"]
_NUMBERS = itertools.count(1)


def in_the_dark(*commands):
    """mpv's options for a viewer who gives these commands when the film is first paused."""
    return _VIEWER, "--script-opts-append=viewer-when_held=" + ";".join(commands)


class Mpv:
    def __init__(self, process, stream, log):
        self.process, self._stream, self._log = process, stream, log
        self._requests = itertools.count(1)

    def command(self, *words):
        request = next(self._requests)
        print(json.dumps({"command": words, "request_id": request}), file=self._stream, flush=True)
        replies = map(json.loads, self._stream)
        return next(reply for reply in replies if reply.get("request_id") == request).get("data")

    def __getitem__(self, name):
        return self.command("get_property", name)

    def __setitem__(self, name, value):
        self.command("set_property", name, value)

    def wait_until_playing(self, seconds=0.2):
        wait_for(lambda: (self["time-pos"] or 0) > seconds)

    def place(self):
        """A film that is still being opened has none yet."""
        return wait_for(lambda: {self["time-pos"]} - {None}).pop()

    def play_on_for(self, seconds):
        self.wait_until_playing(self.place() + seconds)

    def play_to_the_end(self):
        """mpv does not exit until its events have been read."""
        with contextlib.suppress(ConnectionResetError):
            self._stream.read()
        assert self.process.wait(60) == 0

    @property
    def display_fps_override(self):
        return self["display-fps-override"] or self["override-display-fps"] or 0

    @property
    def pauses(self):
        """Each value that has been written to `pause`, in order."""
        return [it == "true" for it in re.findall(r"Set property: pause=(true|false)", self.log)]

    def times_of(self, words):
        """When the log had these words, in seconds by mpv's own clock."""
        return [float(it) for it in re.findall(rf"^\[ *([\d.]+)\].*{words}", self.log, re.M)]

    @property
    def log(self):
        return self._log.read_text(errors="replace")


@contextlib.contextmanager
def mpv(*arguments, vo="x11", wrapper=(), env=None, script=True, **script_options):
    folder = Path(os.environ["XDG_RUNTIME_DIR"])
    address = folder / f"mpv-{next(_NUMBERS)}.socket"
    log = address.with_suffix(".log")
    options = ",".join(f"judderd-{key}={value}" for key, value in script_options.items())
    command = [*wrapper, program("mpv"), "--no-config", "--no-terminal", "--osc=no", "--ytdl=no"]
    command += [f"--vo={vo}", "--ao=null", f"--input-ipc-server={address}", f"--log-file={log}"]
    command += [f"--script={SCRIPT}", f"--script-opts={options}"] * script + list(arguments)
    with running(command, env=env) as process, socket.socket(socket.AF_UNIX) as connection:
        wait_for(lambda: connection.connect_ex(str(address)) == 0)
        with connection.makefile("rw") as stream:
            player = Mpv(process, stream, log)
            try:
                yield player
            except AssertionError:
                print(player.log[-10_000:])
                raise
    assert "Lua error" not in player.log, player.log
