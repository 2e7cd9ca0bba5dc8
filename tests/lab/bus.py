"""A private session bus, which starts no services."""

import contextlib
import os
import subprocess
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import running

_TARGET = "org.judderd.Judder1", "/org/judderd/Judder1", "org.judderd.Judder1"
_PROPERTIES = "org.freedesktop.DBus.Properties"
_CONFIG = """<busconfig><type>session</type><listen>{address}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/>
<allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/></policy></busconfig>"""


@contextlib.contextmanager
def private_bus(variable="DBUS_SESSION_BUS_ADDRESS"):
    config = Path(os.environ["XDG_RUNTIME_DIR"], f"{variable}.conf")
    config.write_text(_CONFIG.format(address=os.environ[variable]))
    if variable == "DBUS_SESSION_BUS_ADDRESS":
        os.environ["GSETTINGS_BACKEND"] = "memory"  # `setup` on a GNOME machine would need dconf
    command = [program("dbus-daemon"), "--nofork", "--print-address", f"--config-file={config}"]
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout.readline()
        yield process


class Connection:
    """A client of its own, written with plain Gio so that it shares no code with judderd's."""

    def __init__(self, variable="DBUS_SESSION_BUS_ADDRESS"):
        from judderd.system.glib import Gio, GLib

        self.Variant, self.Error = GLib.Variant, GLib.Error
        flags = Gio.DBusConnectionFlags
        self.gio = Gio.DBusConnection.new_for_address_sync(
            os.environ[variable],
            flags.AUTHENTICATION_CLIENT | flags.MESSAGE_BUS_CONNECTION,
            None,
            None,
        )
        self._context = GLib.MainContext()
        self._signals = []
        self.listen(_TARGET[2])
        self.listen(_PROPERTIES, _TARGET[1])

    def listen(self, interface, path=None):
        """Records its signals, for `signals`."""
        self._context.push_thread_default()
        self.gio.signal_subscribe(
            *(None, interface, None, path, None, 0),
            lambda *details: self._signals.append((details[-2], *details[-1].unpack())),
        )
        self._context.pop_thread_default()

    def call(self, method, signature="", *arguments):
        return self.packed_call(method, signature, *arguments).unpack()

    def packed_call(self, method, signature="", *arguments):
        parameters = self.Variant(f"({signature})", arguments)
        return self.gio.call_sync(*_TARGET, method, parameters, None, 0, 60_000, None)

    def send(self, method, signature, *arguments):
        """A call that waits for no answer."""
        self.gio.call(*_TARGET, method, self.Variant(f"({signature})", arguments), None, 0, -1)
        self.gio.flush_sync(None)

    def own(self, name):
        bus = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
        self.gio.call_sync(*bus, "RequestName", self.Variant("(su)", (name, 0)), None, 0, -1, None)

    def options(self, values):
        kinds = {str: "s", int: "u", bool: "b", float: "d"}
        arrays = {"stamps_ns": "ax", "window": "ai", "outputs_under": "as"}
        return {
            key: self.Variant(arrays[key] if type(value) is list else kinds[type(value)], value)
            for key, value in values.items()
        }

    def play(self, fps, **options):
        return self.call("NowPlaying", "da{sv}", fps, self.options(options))

    def update(self, playback_id, fps, **options):
        return self.call("Update", "uda{sv}", playback_id, fps, self.options(options))[0]

    def stop(self, playback_id):
        self.call("Stopped", "u", playback_id)

    def status(self):
        return self.call("GetStatus")[0]

    def properties(self):
        target, interface = (*_TARGET[:2], _PROPERTIES), self.Variant("(s)", _TARGET[2:])
        return self.gio.call_sync(*target, "GetAll", interface, None, 0, 60_000, None).unpack()[0]

    def signals(self, name):
        while self._context.iteration(False):
            pass
        return [signal[1:] for signal in self._signals if signal[0] == name]

    def close(self):
        if not self.gio.is_closed():
            self.gio.close_sync(None)
