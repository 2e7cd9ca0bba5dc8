"""Real GNOME Shell on Wayland, nested in a private Xorg. Needs `desktop_bus`."""

import contextlib
import json
import os
import re
import subprocess
from pathlib import Path

from judderd.system.glib import GLib
from tests.lab.bus import Connection, private_bus
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

WIDTH, HEIGHT = 800, 600
_SHELL = "org.gnome.Shell", "/org/gnome/Shell", "org.gnome.Shell"
_CONFIG = "org.gnome.Mutter.DisplayConfig"
_DISPLAYS = _CONFIG, "/org/gnome/Mutter/DisplayConfig", _CONFIG
# The shell has a lock screen only if GDM tells its version.
_GDM = """
from gi.repository import Gio, GLib
NAME, bus = "org.gnome.DisplayManager", Gio.bus_get_sync(Gio.BusType.SYSTEM)
xml = f'<node><interface name="{NAME}.Manager"><property name="Version" type="s" access="read"/>'
(manager,) = Gio.DBusNodeInfo.new_for_xml(xml + "</interface></node>").interfaces
version = lambda *_: GLib.Variant("s", "48.0")
bus.register_object("/org/gnome/DisplayManager/Manager", manager, None, version, None)
Gio.bus_own_name_on_connection(bus, NAME, 0, None, None)
GLib.MainLoop().run()
"""
_SETTINGS = (
    ("org.gnome.shell", "welcome-dialog-last-shown-version", "'999'"),
    ("org.gnome.desktop.interface", "enable-animations", "false"),
    ("org.gnome.desktop.background", "picture-options", "none"),
    ("org.gnome.desktop.notifications", "show-banners", "false"),
    ("org.gnome.mutter", "workspaces-only-on-primary", "false"),
)


class GnomeShell:
    """Two monitors with a TV's rates. The `tv` is not the primary one."""

    primary, tv = "LVDS1", "LVDS2"

    def __init__(self, stack, monitors=2):
        self._monitors = monitors
        self._folder = Path(os.environ["XDG_RUNTIME_DIR"])
        stack.enter_context(dummy_xorg([plain(60, 2 * WIDTH, HEIGHT)]))
        self._outside = os.environ["DISPLAY"]
        os.environ |= {"XDG_SESSION_TYPE": "wayland", "XDG_CURRENT_DESKTOP": "GNOME"}
        os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={self._folder}/system-bus"
        stack.enter_context(private_bus("DBUS_SYSTEM_BUS_ADDRESS"))
        stack.enter_context(running(["/usr/bin/python3", "-c", _GDM], stderr=subprocess.DEVNULL))
        run(program("gdbus"), "wait", "--system", "org.gnome.DisplayManager")
        for setting in _SETTINGS:
            run("gsettings", "set", *setting)
        self._bus = stack.enter_context(contextlib.closing(Connection()))
        self._session = stack.enter_context(contextlib.ExitStack())
        self.log_in()

    def log_in(self):
        """Ends the shell that runs, and starts another."""
        self._session.close()
        modes = ":".join(f"{WIDTH}x{HEIGHT}@{hz}" for hz in (60, 50, 24, 23.976))
        modes += ":720x540@60"
        variables = os.environ | {
            "DISPLAY": self._outside,
            "MUTTER_DEBUG_NUM_DUMMY_MONITORS": str(self._monitors),
            "MUTTER_DEBUG_DUMMY_MODE_SPECS": modes,
        }
        variables.pop("WAYLAND_DISPLAY", None)
        # It also needs that folder for its lock screen. Unsafe mode lets `evaluate` in.
        command = [program("bwrap"), "--dev-bind", "/", "/", "--tmpfs", "/run"]
        command += ["--dir", "/run/systemd/seats", program("gnome-shell"), "--nested", "--wayland"]
        command += ["--wayland-display", "wayland-0", "--unsafe-mode"]
        with (self._folder / "shell.log").open("w") as log:
            self._session.enter_context(running(command, env=variables, stdout=log, stderr=log))
        wait_for(lambda: "GNOME Shell started" in self.log, timeout=120)
        os.environ["WAYLAND_DISPLAY"] = "wayland-0"
        for name in "DISPLAY", "XAUTHORITY":
            os.environ[name] = self.evaluate(f"GLib.getenv('{name}')")
        self.evaluate("Main.overview.hide()")
        outside = os.environ | {"DISPLAY": self._outside}
        run(program("xdotool"), "mousemove", 20, 500, env=outside)  # new windows open there

    @property
    def log(self):
        return (self._folder / "shell.log").read_text()

    def evaluate(self, code):
        """Runs JavaScript in the shell."""
        worked, result = self._call(_SHELL, "Eval", GLib.Variant("(s)", (code,)))
        assert worked, result
        return json.loads(result or "null")

    def rates(self):
        """Of the primary monitor and any TV, as Mutter lists them."""
        monitors = self._call(_DISPLAYS, "GetCurrentState", None)[1]
        current = {
            spec[0]: round(mode[3], 3)
            for spec, modes, _ in monitors
            for mode in modes
            if mode[6].get("is-current")
        }
        return tuple(current[name] for name in sorted(current))

    def window(self, name):
        """The id of a shown window with this in its class."""
        pattern = json.dumps(re.escape(name))
        return self.evaluate(
            "global.display.list_all_windows().find(it => it.get_compositor_private()?.visible"
            f" && new RegExp({pattern}, 'i').test(it.wm_class))?.get_id()"
        )

    def tell(self, window, call):
        found = f"global.display.list_all_windows().find(it => it.get_id() == {window})"
        return self.evaluate(f"{found}.{call}")

    def output_of(self, window):
        return (self.primary, self.tv)[self.tell(window, "get_monitor()")]

    def fill_tv(self, window):
        self.tell(window, "move_to_monitor(1)")
        wait_for(lambda: self.output_of(window) == self.tv)
        self.tell(window, "make_fullscreen()")

    def leave_full_screen(self, window):
        self.tell(window, "unmake_fullscreen()")

    def show_workspace(self, *, other):
        self.evaluate(f"global.workspace_manager.get_workspace_by_index({other:d}).activate(0)")

    def lock(self, *, locked):
        self.evaluate(f"Main.screenShield.{'lock' if locked else 'deactivate'}(false)")
        wait_for(lambda: self.evaluate("Main.sessionMode.isLocked") == locked)

    def screenshot(self, path):
        grab = "-f", "x11grab", "-draw_mouse", 0, "-i", self._outside, "-frames:v", 1
        run(program("ffmpeg"), "-y", *grab, path)

    def shrink_primary(self):
        """Between monitors of two sizes a window moves only once its program has answered."""
        places = [
            (0, 0, 1.0, 0, True, [(self.primary, "720x540@60.000", {})]),
            (720, 0, 1.0, 0, False, [(self.tv, f"{WIDTH}x{HEIGHT}@60.000", {})]),
        ]
        serial = self._call(_DISPLAYS, "GetCurrentState", None)[0]
        layout = GLib.Variant("(uua(iiduba(ssa{sv}))a{sv})", (serial, 1, places, {}))
        self._call(_DISPLAYS, "ApplyMonitorsConfig", layout)

    def _call(self, target, method, parameters):
        return self._bus.gio.call_sync(*target, method, parameters, None, 0, 60_000, None).unpack()
