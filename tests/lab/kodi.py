"""Real Kodi with no network, driven through its JSON-RPC."""

import contextlib
import functools
import itertools
import json
import os
import socket
import sqlite3
import subprocess
import sys
import threading
from http.server import ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlencode

from tests.lab import sources
from tests.lab.desktops import Mutter
from tests.lab.needs import program
from tests.lab.processes import running, wait_for
from tests.lab.timings import plain

# Kodi's port is in its own network namespace, so sockets have to be made in there.
_HAND_OUT_SOCKETS = """import os, socket, sys
inside = socket.socket(), socket.create_server(("127.0.0.1", 8000))
socket.send_fds(socket.socket(fileno=int(sys.argv[1])), [b"."], [it.fileno() for it in inside])
os.execv(sys.argv[2], sys.argv[2:])"""
_SETTINGS = """<settings version="2"><setting id="audiooutput.streamsilence">0</setting>
<setting id="audiooutput.guisoundmode">0</setting>
<setting id="input.enablemouse">false</setting></settings>"""
# JSON-RPC cannot set the tempo, nor hold Alt for Kodi's own keys. And a dialog that is still
# opening ignores the arrow keys, but not a click.
_KEYMAP = """<keymap><fullscreenvideo><keyboard><up>PlayerControl(tempoup)</up>
<down>PlayerControl(tempodown)</down></keyboard></fullscreenvideo>
<yesnodialog><keyboard><y>SendClick(11)</y></keyboard></yesnodialog>
<addonsettings><keyboard><y>SendClick(28)</y></keyboard></addonsettings></keymap>"""

_SOUND_THREADS = "VideoPlayer", "VideoPlayerAudi", "ActiveAE", "AESink", "threaded-ml"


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
        for focus in "No", "Pause while":
            wait_for(lambda it=focus: self.label("System.CurrentControl").startswith(it))
            self.call("Input.ButtonEvent", button="y", keymap="KB")
        wait_for(lambda: "judderd: ready" in self.log)

    def play(self, film):
        self.start("Player.Open", item={"file": str(film)})

    def play_list(self, *films):
        self.call("Playlist.Clear", playlistid=1)
        self.call("Playlist.Add", playlistid=1, item=[{"file": str(it)} for it in films])
        self.start("Player.Open", item={"playlistid": 1})

    def start(self, method, **parameters):
        self.events.clear()
        self.call(method, **parameters)
        try:
            self.wait_for_event("Player.OnAVStart")
        except AssertionError as error:
            raise AssertionError(f"Kodi did not start the video:\n{self.log[-3000:]}") from error
        del self.events[: self.events.index("Player.OnAVStart")]  # the last film's come late

    def put_sound_first(self):
        """Gives priority to the threads that feed the sound now, where the system allows it."""
        processes = [self.process.pid]
        for pid in processes:
            for task in Path(f"/proc/{pid}/task").glob("*"):
                with contextlib.suppress(OSError):
                    processes += (task / "children").read_text().split()
                    if (task / "comm").read_text().strip() in _SOUND_THREADS:
                        os.sched_setscheduler(int(task.name), os.SCHED_RR, os.sched_param(1))

    def stop(self):
        self.call("Player.Stop", playerid=1)
        wait_for(lambda: not self.call("Player.GetActivePlayers"))

    def wait_for_event(self, name):
        wait_for(lambda: self.call("JSONRPC.Ping") and name in self.events)

    def wait_until_it_knows(self, hz):
        """On X11 it makes a new window then, and can deadlock if its display clock is starting."""
        wait_for(lambda: f"{hz:.2f}" in self.label("System.ScreenResolution"))

    def wait_until_it_plays_on(self):
        self.play_on_for(500)

    def play_on_for(self, length_ms):
        """From the earliest place that is seen, since a hold rewinds the film."""
        places = []
        wait_for(lambda: places.append(self.position_ms()) or places[-1] > min(places) + length_ms)

    def position_ms(self):
        time = self.call("Player.GetProperties", playerid=1, properties=["time"])["time"]
        return (time["minutes"] * 60 + time["seconds"]) * 1000 + time["milliseconds"]

    def step_tempo(self, direction, reaching):
        self.call("Input.ButtonEvent", button=direction, keymap="KB")
        wait_for(lambda: float(self.label("Player.PlaySpeed")) == reaching)

    def show(self, window):
        self.call("GUI.ActivateWindow", window=window)
        wait_for(lambda: self.holds(f"Window.IsActive({window})"))

    @property
    def audio_offset_ms(self):
        """Negative for a later sound."""
        return round(self.call("Player.GetAudioDelay")["offset"] * 1000)

    @property
    def stored_offsets_ms(self):
        """For each file in Kodi's database that has one."""
        (path,) = (Path.home() / ".kodi/userdata/Database").glob("MyVideos*.db")
        query = "SELECT strFilename, AudioDelay FROM settings JOIN files USING (idFile)"
        with contextlib.closing(sqlite3.connect(path, timeout=60)) as database:
            return {name: round(it * 1000) for name, it in database.execute(query) if it}

    @property
    def log(self):
        return (Path.home() / ".kodi/temp/kodi.log").read_text(errors="replace")

    def _receive(self):
        while True:
            with contextlib.suppress(ValueError):
                message, end = json.JSONDecoder().raw_decode(self._unread)
                self._unread = self._unread[end:].lstrip()
                return message
            data = self._connection.recv(65536)
            assert data, "Kodi closed the connection"
            self._unread += data.decode(errors="replace")


class WaylandTv(Mutter):
    """One small display, which is quick to draw."""

    modes = tuple(plain(rate, 640, 480) for rate in (60, 50, 23.976))

    def _start(self):
        super()._start()
        os.environ["WAYLAND_DISPLAY"] = "wayland-0"

    def set_by_hand(self, hz):
        self.apply((0, 0, 1.0, 0, True, {self.output: f"640x480@{hz:.3f}"}))


def streamed(film, **how):
    """Where Kodi finds a file of the runtime folder over HTTP. `how` is as for `web_server`."""
    return f"http://127.0.0.1:8000/{film.name}" + f"?{urlencode(how)}" * bool(how)


@contextlib.contextmanager
def stalled(film):
    """The server does not answer for it."""
    mark = film.with_name(f"{film.name}.stalled")
    mark.touch()
    try:
        yield
    finally:
        mark.unlink()


class _Films(sources._Files):
    def send_head(self):
        wait_for(lambda: not Path(self.translate_path(self.path) + ".stalled").exists())
        return super().send_head()

    def send_header(self, keyword, value):
        """Kodi believes the type, whatever the data."""
        is_matroska = keyword == "Content-Type" and ".mkv" in self.path
        super().send_header(keyword, "video/x-matroska" if is_matroska else value)

    def do_HEAD(self):
        if "live=" not in self.path:
            return super().do_HEAD()
        return self._send_live(b"", 0)


@contextlib.contextmanager
def _serving_films(listener):
    handler = functools.partial(_Films, directory=os.environ["XDG_RUNTIME_DIR"])
    with ThreadingHTTPServer(("", 0), handler, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = listener
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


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
    userdata = Path.home() / ".kodi/userdata"
    (userdata / "keymaps").mkdir(parents=True, exist_ok=True)
    (userdata / "keymaps/tempo.xml").write_text(_KEYMAP)
    (userdata / "guisettings.xml").write_text(_SETTINGS)
    ours, theirs = socket.socketpair()
    command = [*_sandbox(flatpak), sys.executable, "-c"]
    command += [_HAND_OUT_SOCKETS, theirs.fileno(), program("kodi"), f"--windowing={windowing}"]
    # With no vblank to wait for, Kodi draws as fast as it can. This keeps that to one core.
    options["env"] = os.environ | {"LP_NUM_THREADS": "0"}
    options |= {"pass_fds": [theirs.fileno()], "stdout": subprocess.DEVNULL, "cwd": Path.home()}
    with ours, running(command, **options) as process:
        theirs.close()
        control, web = (socket.socket(fileno=it) for it in socket.recv_fds(ours, 1, 2)[1])
        with control as connection, _serving_films(web):
            wait_for(lambda: connection.connect_ex(("127.0.0.1", 9090)) == 0, timeout=120)
            connection.settimeout(120)
            player = Kodi(process, connection)
            yield player
            _, raised, details = player.log.partition("Python callback/script returned")
            assert not raised, details[:2000]
