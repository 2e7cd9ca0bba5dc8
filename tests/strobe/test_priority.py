"""Real-time priority, with a stand-in for RealtimeKit."""

import resource
import sys

from judderd.system.glib import Gio, GLib
from tests.lab.bus import Connection, private_bus
from tests.lab.needs import program
from tests.lab.processes import running, wait_for

KIT = "org.freedesktop.RealtimeKit1"
XML = f"""<node><interface name="{KIT}"><method name="MakeThreadRealtimeWithPID">
<arg type="t"/><arg type="t"/><arg type="u"/></method></interface></node>"""
UNPRIVILEGED = """
import os
from unittest import mock
from judderd.strobe.priority import real_time
os.sched_setscheduler = mock.Mock(side_effect=PermissionError)
with real_time() as granted:
    raise SystemExit(granted)
"""


def test_without_the_right_it_asks_realtime_kit_and_believes_only_the_kernel(stack):
    program("busctl")
    stack.enter_context(private_bus("DBUS_SYSTEM_BUS_ADDRESS"))
    kit, asked = Connection("DBUS_SYSTEM_BUS_ADDRESS"), []
    stack.callback(kit.close)

    def serve(*details):
        parameters, call = details[-2:]
        pid, thread, priority = parameters.unpack()
        asked.append((pid, thread, priority, resource.prlimit(pid, resource.RLIMIT_RTTIME)[1]))
        call.return_value(None)

    (interface,) = Gio.DBusNodeInfo.new_for_xml(XML).interfaces
    kit.gio.register_object("/org/freedesktop/RealtimeKit1", interface, serve, None, None)
    bus = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
    kit.gio.call_sync(*bus, "RequestName", kit.Variant("(su)", (KIT, 0)), None, 0, -1, None)
    with running([sys.executable, "-c", UNPRIVILEGED]) as child:
        wait_for(
            lambda: not GLib.MainContext.default().iteration(False) and child.poll() is not None
        )
    assert asked == [(child.pid, child.pid, 1, 200_000)]
    assert child.returncode == 0
