"""The lock screen, with stand-ins for the programs that tell of it."""

import contextlib
import os
import signal
import threading

import pytest

from judderd.system.glib import Gio, GLib
from tests.lab.bus import Connection, private_bus
from tests.lab.processes import wait_for

SAVER = """<method name="GetActive"><arg type="b" direction="out"/></method>"""
SESSION = """<property name="LockedHint" type="b" access="read"/>"""
LOGIND = "org.freedesktop.login1"


class Locker(Connection):
    def __init__(self, name, locked):
        logind = name == LOGIND
        super().__init__("DBUS_SYSTEM_BUS_ADDRESS" if logind else "DBUS_SESSION_BUS_ADDRESS")
        self.name, self.locked = name, locked
        self._path = "/" + name.replace(".", "/") + "/session/auto" * logind
        members = f'name="{name}.Session">{SESSION}' if logind else f'name="{name}">{SAVER}'
        xml = f"<node><interface {members}</interface></node>"
        (interface,) = Gio.DBusNodeInfo.new_for_xml(xml).interfaces
        self._context.push_thread_default()
        self.gio.register_object(
            self._path,
            interface,
            lambda *details: details[-1].return_value(self.Variant("(b)", (self.locked,))),
            lambda *_: self.Variant("b", self.locked),
            None,
        )
        self._context.pop_thread_default()
        self._loop = GLib.MainLoop(self._context)
        threading.Thread(target=self._loop.run, daemon=True).start()
        self.own(name)

    def set(self, locked):
        self.locked = locked
        if self.name == LOGIND:
            changes = f"{LOGIND}.Session", self.options({"LockedHint": locked}), []
            what = "org.freedesktop.DBus.Properties", "PropertiesChanged"
            self.gio.emit_signal(None, self._path, *what, self.Variant("(sa{sv}as)", changes))
        else:
            what = self.name, "ActiveChanged", self.Variant("(b)", (locked,))
            self.gio.emit_signal(None, self._path, *what)

    def close(self):
        self._loop.quit()
        super().close()


def wait_until_locked(daemon, locked=True):
    wait_for(lambda: ("screen is locked" in daemon.client.status()["why"]) == locked)


@pytest.mark.parametrize("name", ["org.gnome.ScreenSaver", "org.freedesktop.ScreenSaver", LOGIND])
def test_a_film_behind_the_lock_waits_with_its_switch_and_keeps_it(xorg, daemon, stack, name):
    stack.enter_context(private_bus("DBUS_SYSTEM_BUS_ADDRESS"))
    locker = stack.enter_context(contextlib.closing(Locker(name, locked=True)))
    number, _ = daemon.start().client.play(24.0, out_of_sight=True, window_pid=os.getpid())
    wait_until_locked(daemon)
    assert not daemon.client.update(number, 24.0, out_of_sight=False)["switched"]
    locker.set(False)
    wait_for(lambda: xorg.rate() == 24)
    locker.set(True)
    wait_until_locked(daemon)
    assert (xorg.rate(), daemon.playbacks[0]["holds_display"]) == (24, True)
    if name != LOGIND:
        locker.close()
        wait_until_locked(daemon, False)
    assert daemon.end(signal.SIGTERM) == 0
