"""Real VLC, and a scripted MPRIS player for what VLC cannot be made to do."""

import contextlib
import functools
import itertools
import os
import threading
from pathlib import Path

from tests.lab.bus import Connection
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for

PATH, ROOT = "/org/mpris/MediaPlayer2", "org.mpris.MediaPlayer2"
PLAYER = f"{ROOT}.Player"
_NOBODY = 65534
_XML = f"""<node><interface name="{PLAYER}">
<property name="PlaybackStatus" type="s" access="read"/>
<property name="Metadata" type="a{{sv}}" access="read"/>
<property name="Rate" type="d" access="read"/>
<property name="Position" type="x" access="read"/>
<method name="Pause"/><method name="Play"/></interface><interface name="{ROOT}">
<property name="Fullscreen" type="b" access="read"/>
<property name="SupportedMimeTypes" type="as" access="read"/></interface></node>"""


class Vlc:
    target = "org.mpris.MediaPlayer2.vlc", PATH, PLAYER

    def __init__(self, process):
        self.process = process

    def call(self, method, *arguments):
        self._busctl("call", method, *arguments)

    def set_speed(self, speed):
        self._busctl("set-property", "Rate", "d", speed)

    def wait_until(self, status):
        wait_for(lambda: status in self._busctl("get-property", "PlaybackStatus", check=False))

    def _busctl(self, verb, *words, check=True):
        return run(program("busctl"), "--user", verb, *self.target, *words, check=check).stdout


@contextlib.contextmanager
def vlc(*arguments):
    options = {}
    if os.getuid() == 0:  # VLC refuses to run as root
        runtime = Path(os.environ["XDG_RUNTIME_DIR"])
        for folder in runtime, runtime.parent:
            folder.chmod(0o755)
        options = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
    command = [program("vlc"), "--intf=dummy", "--control=dbus", "--ignore-config", "--quiet"]
    command += [
        "--vout=xcb_x11",
        "--aout=dummy",
        "--avcodec-hw=none",
        "--no-metadata-network-access",
    ]
    with running([*command, *arguments], **options) as process:
        player = Vlc(process)
        player.wait_until("Playing")
        yield player


class Statuses(Connection):
    """Hears each change of any player's PlaybackStatus."""

    def __init__(self):
        super().__init__()
        self._heard = []
        self._context.push_thread_default()
        self.gio.signal_subscribe(None, None, "PropertiesChanged", PATH, PLAYER, 0, self._hear)
        self._context.pop_thread_default()

    def heard(self):
        while self._context.iteration(False):
            pass
        return [status for status, _ in itertools.groupby(filter(None, self._heard))]

    def _hear(self, *details):
        self._heard.append(details[-1].unpack()[1].get("PlaybackStatus"))


def _in_its_thread(change):
    """Else a reply that was being made could follow the change's signal, and undo it."""

    @functools.wraps(change)
    def changed(player, *arguments, **options):
        done = threading.Event()

        def run_change():
            change(player, *arguments, **options)
            done.set()

        player._context.invoke_full(0, run_change)
        assert done.wait(60)

    return changed


class ScriptedPlayer(Connection):
    """With `answers` off it never replies to a call.

    With `late` it plays that URL from the start, but refuses the first question about
    the interface `late_with`.
    """

    def __init__(self, name, answers=True, plays=(), late="", late_with=PLAYER):
        from judderd.system.glib import Gio, GLib

        super().__init__()
        self.values = {
            "PlaybackStatus": self.Variant("s", "Stopped"),
            "Metadata": self.Variant("a{sv}", {}),
            "Rate": self.Variant("d", 1),
            "Position": self.Variant("x", 0),
        }
        self._root = {
            "Fullscreen": self.Variant("b", False),
            "SupportedMimeTypes": self.Variant("as", plays),
        }
        self.calls, self.has_refused, self._late_with = [], False, late_with
        if late:
            self.values["PlaybackStatus"] = self.Variant("s", "Playing")
            self.values["Metadata"] = self.Variant("a{sv}", self.options({"xesam:url": late}))
            self.gio.add_filter(self._refuse_once)
        self.paused = lambda: None  # what its user does at once when it is told to pause
        self.resumed = lambda: None
        self._context.push_thread_default()
        for interface in Gio.DBusNodeInfo.new_for_xml(_XML).interfaces:
            self.gio.register_object(PATH, interface, self._obey, self._get, None)
        self._context.pop_thread_default()
        self._loop = GLib.MainLoop(self._context)
        if answers:
            threading.Thread(target=self._loop.run, daemon=True).start()
        self.own(f"{ROOT}.{name}")

    @_in_its_thread
    def show(self, url, status="Playing", only_invalidate=False, length=None):
        url = url.as_uri() if isinstance(url, Path) else url
        metadata = {"xesam:url": url} | ({"mpris:length": length} if length else {})
        self.values["Metadata"] = self.Variant("a{sv}", self.options(metadata))
        self.values["PlaybackStatus"] = self.Variant("s", status)
        changes = ({}, list(self.values)) if only_invalidate else (self.values, [])
        self.signal("(sa{sv}as)", PLAYER, *changes)

    @_in_its_thread
    def set_status(self, status):
        self.values["PlaybackStatus"] = self.Variant("s", status)
        self.signal("(sa{sv}as)", PLAYER, self.options({"PlaybackStatus": status}), [])

    @_in_its_thread
    def set_fullscreen(self, fullscreen):
        self._root["Fullscreen"] = self.Variant("b", fullscreen)
        self.signal("(sa{sv}as)", ROOT, self.options({"Fullscreen": fullscreen}), [])

    @_in_its_thread
    def set_formats(self, plays):
        changes = {"SupportedMimeTypes": self.Variant("as", plays)}
        self._root |= changes
        self.signal("(sa{sv}as)", ROOT, changes, [])

    def chatter(self, count):
        """Announces that many changes of speed, as fast as the bus takes them."""
        name = "org.freedesktop.DBus.Properties", "PropertiesChanged"
        changes = [(PLAYER, self.options({"Rate": it}), []) for it in (1.01, 1.0)]
        packed = [self.Variant("(sa{sv}as)", it) for it in changes]
        for number in range(count):
            self.gio.emit_signal(None, PATH, *name, packed[number % 2])
        self.gio.flush_sync(None)

    def _refuse_once(self, bus, message, incoming, *_):
        asks = incoming and message.get_member() == "GetAll"
        if self.has_refused or not asks or message.get_arg0() != self._late_with:
            return message
        self.has_refused = True
        bus.send_message(message.new_method_error_literal("org.example.TooEarly", "not yet"), 0)
        return None

    def _get(self, *details):
        return (self.values | self._root)[details[-1]]

    def _obey(self, *details):
        method, _, invocation = details[-3:]
        self.set_status({"Pause": "Paused", "Play": "Playing"}[method])
        self.calls.append(method)
        (self.paused if method == "Pause" else self.resumed)()
        invocation.return_value(None)

    def signal(self, signature, *arguments):
        name = "org.freedesktop.DBus.Properties", "PropertiesChanged"
        self.gio.emit_signal(None, PATH, *name, self.Variant(signature, arguments))
        self.gio.flush_sync(None)

    def close(self):
        self._loop.quit()
        super().close()
