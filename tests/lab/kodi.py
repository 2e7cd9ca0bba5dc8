"""Real Kodi with no network, driven through its JSON-RPC."""

import contextlib
import itertools
import json
import socket
import subprocess
import sys
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import running, wait_for

# Kodi's port is in its own network namespace, so the socket has to be made in there.
_HAND_OUT_A_SOCKET = """import os, socket, sys
inside = socket.socket()
socket.send_fds(socket.socket(fileno=int(sys.argv[1])), [b"."], [inside.fileno()])
os.execv(sys.argv[2], sys.argv[2:])"""
_SETTINGS = """<settings version="2"><setting id="audiooutput.streamsilence">0</setting>
<setting id="audiooutput.guisoundmode">0</setting>
<setting id="input.enablemouse">false</setting></settings>"""


class Kodi:
    def __init__(self, process, connection):
        self.process, self._connection = process, connection
        self._requests, self._unread = itertools.count(1), ""
        self.events = []

    def call(self, method, **parameters):
        request = {"jsonrpc": "2.0", "id": next(self._requests), "method": method}
        self._connection.sendall(json.dumps(request | {"params": parameters}).encode())
        while (message := self._receive()).get("id") != request["id"]:
            self.events.append(message["method"])
        assert "error" not in message, message
        return message["result"]

    def label(self, name):
        return self.call("XBMC.GetInfoLabels", labels=[name])[name]

    def holds(self, condition):
        return self.call("XBMC.GetInfoBooleans", booleans=[condition])[condition]

    def set(self, setting, value):
        self.call("Settings.SetSettingValue", setting=setting, value=value)

    def accept_new_addon(self):
        """Answer Yes to Kodi's offer, and OK on the settings page that follows."""
        for first, direction, button in ("No", "Left", "Yes"), ("Pause while", "Right", "OK"):
            wait_for(lambda first=first: self._has_focus(first))
            wait_for(lambda to=button, way=direction: self._has_focus(to) or self._press(way))
            self._press("Select")
        wait_for(lambda: "judderd: ready" in self.log)

    def play(self, film):
        self.events.clear()
        self.call("Player.Open", item={"file": str(film)})
        self.wait_for_event("Player.OnAVStart")
        del self.events[: self.events.index("Player.OnAVStart")]  # the last film's come late

    def stop(self):
        self.call("Player.Stop", playerid=1)
        wait_for(lambda: not self.call("Player.GetActivePlayers"))

    def wait_for_event(self, name):
        wait_for(lambda: self.call("JSONRPC.Ping") and name in self.events)

    def wait_until_it_plays_on(self):
        start = self._milliseconds()
        wait_for(lambda: self._milliseconds() > start + 500)

    @property
    def log(self):
        return (Path.home() / ".kodi/temp/kodi.log").read_text(errors="replace")

    def _has_focus(self, label):
        """Labels are read in the queue that keys go through, so every earlier key has acted."""
        return self.label("System.CurrentControl").startswith(label)

    def _press(self, key):
        """A dialog that is still opening ignores it."""
        self.call(f"Input.{key}")

    def _milliseconds(self):
        time = self.call("Player.GetProperties", playerid=1, properties=["time"])["time"]
        return (time["minutes"] * 60 + time["seconds"]) * 1000 + time["milliseconds"]

    def _receive(self):
        while True:
            with contextlib.suppress(ValueError):
                message, end = json.JSONDecoder().raw_decode(self._unread)
                self._unread = self._unread[end:].lstrip()
                return message
            data = self._connection.recv(65536)
            assert data, "Kodi closed the connection"
            self._unread += data.decode(errors="replace")


def _sandbox(flatpak):
    """No network and no devices; if `flatpak`, also the pid namespace and the mark of one."""
    folders = [it for it in Path("/").iterdir() if it.name not in ("dev", "proc")]
    command = [program("bwrap"), "--unshare-net", "--dev", "/dev"]
    command += [word for folder in folders for word in ("--bind-try", folder, folder)]
    if not flatpak:
        return [*command, "--bind", "/proc", "/proc"]
    return [*command, "--unshare-pid", "--proc", "/proc", "--dir", "/.flatpak-info"]


@contextlib.contextmanager
def kodi(flatpak=False, windowing="x11", **options):
    # With no sound device Kodi spends seconds looking for one.
    (Path.home() / ".asoundrc").write_text("pcm.!default { type null }")
    settings = Path.home() / ".kodi/userdata/guisettings.xml"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(_SETTINGS)
    ours, theirs = socket.socketpair()
    command = [*_sandbox(flatpak), sys.executable, "-c"]
    command += [_HAND_OUT_A_SOCKET, theirs.fileno(), program("kodi"), f"--windowing={windowing}"]
    options |= {"pass_fds": [theirs.fileno()], "stdout": subprocess.DEVNULL, "cwd": Path.home()}
    with ours, running(command, **options) as process:
        theirs.close()
        (descriptor,) = socket.recv_fds(ours, 1, 1)[1]
        with socket.socket(fileno=descriptor) as connection:
            wait_for(lambda: connection.connect_ex(("127.0.0.1", 9090)) == 0, timeout=120)
            connection.settimeout(120)
            player = Kodi(process, connection)
            yield player
            _, raised, details = player.log.partition("Python callback/script returned")
            assert not raised, details[:2000]
