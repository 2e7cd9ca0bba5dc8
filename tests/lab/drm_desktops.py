"""Real desktops on the VM's DRM, behind the handle of tests/lab/desktops.py."""

import fcntl
import json
import os
import re
from pathlib import Path

from tests.lab import kms
from tests.lab.desktops import HOME_HZ, Desktop, Mutter, VirtualKWin
from tests.lab.edid import make_edid
from tests.lab.logind import SYSTEM_BUS, logind_session
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.timings import exact
from tests.lab.xorg import drm_xorg

_VT_ACTIVATE = 0x5606


def tv_modes(size, smaller):
    """25 fps has a multiple only at the smaller size."""
    own = [exact(rate, *size, preferred=rate == HOME_HZ) for rate in (HOME_HZ, 24, 23.976)]
    return [*own, exact(50, *smaller)]


class OnDrm(Desktop):
    """It starts on the first of `modes`. If `upright`, it is neither scaled nor rotated."""

    output = "HDMI-A-1"
    modes = tv_modes((200, 750), (192, 720))  # narrow, to be quick to draw

    def __init__(self, modes=None, edid=None, upright=False):
        self.modes = modes or self.modes
        self.edid = edid or make_edid(self.modes, limits=None)
        self._upright = upright

    def __enter__(self):
        kms.plug(self.edid)
        return super().__enter__()

    def rate(self):
        return kms.kernel_rate()

    def _mode_name(self):
        return "{}x{}".format(*self.modes[0].size)

    def _seatd(self):
        socket = Path("/run/seatd.sock")
        socket.unlink(missing_ok=True)
        variables = os.environ | {"SEATD_VTBOUND": "0"}
        self._stack.enter_context(running([program("seatd"), "-l", "silent"], env=variables))
        wait_for(socket.exists)

    def _logind(self):
        """The variables with which a compositor finds its session."""
        session_id = self._stack.enter_context(logind_session())
        return {"XDG_SESSION_ID": session_id, "DBUS_SYSTEM_BUS_ADDRESS": SYSTEM_BUS}


class X11OnDrm(OnDrm):
    backend = "xrandr"
    output = "HDMI-1"
    tunes = True

    def _start(self):
        self._xorg = self._stack.enter_context(drm_xorg())
        self.process = self._xorg.process
        if not self._upright:
            self._xorg.xrandr("--output", self.output, "--rotate", "left")

    def arrangement(self):
        return self._xorg.geometry(), self._xorg.screen_size()

    def set_by_hand(self, hz):
        self._xorg.xrandr("--output", self.output, "--mode", self._mode_name(), "--rate", hz)


class _OnSeatd(OnDrm):
    def _compose(self, command, config, name, **variables):
        self._seatd()
        self.config = Path(os.environ["XDG_RUNTIME_DIR"], f"{name}.conf")
        self.config.write_text(config)
        os.environ.pop("WAYLAND_DISPLAY", None)
        os.environ["XDG_CURRENT_DESKTOP"] = name
        variables = os.environ | {"WLR_BACKENDS": "drm", "LP_NUM_THREADS": "0"} | variables
        self._launch([program(command[0]), *command[1:], "--config", self.config], env=variables)
        os.environ["WAYLAND_DISPLAY"] = "wayland-1"
        self._await(lambda: "current" in run(program("wlr-randr"), check=False).stdout)


class Sway(_OnSeatd):
    backend, tool = "wlroots", "wlr-randr"
    tunes = True

    def _start(self):
        socket = Path(os.environ["XDG_RUNTIME_DIR"], "sway")
        socket.unlink(missing_ok=True)
        os.environ["SWAYSOCK"] = str(socket)
        config = "xwayland disable\nswaybg_command -\n"
        config += "" if self._upright else "output * scale 2 transform 90 position 40 20\n"
        self._compose(["sway"], config, "sway", WLR_RENDERER="pixman")

    def swaymsg(self, *words):
        return json.loads(run("swaymsg", "--raw", *words).stdout)

    def arrangement(self):
        (output,) = self.swaymsg("-t", "get_outputs")
        return output["rect"], output["scale"], output["transform"]

    def set_by_hand(self, hz):
        (output,) = self.swaymsg("-t", "get_outputs")
        nearest = min((it["refresh"] / 1000 for it in output["modes"]), key=lambda it: abs(it - hz))
        self.swaymsg(f"output {self.output} mode {self._mode_name()}@{nearest}Hz")


class Wayfire(_OnSeatd):
    """With a headless neighbour that it places by itself."""

    backend = "wlroots"

    def _start(self):
        config = f"[core]\nplugins =\nxwayland = false\n[output:{self.output}]\nscale = 2\n"
        config += "transform = 90\nposition = 40,20\n[output:HEADLESS-1]\nmode = 320x240@1000\n"
        variables = {"WLR_BACKENDS": "drm,headless", "WLR_HEADLESS_OUTPUTS": "1"}
        # It refuses root, and has to reach root's files: the card, seatd and the test's folder.
        as_nobody = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
        as_nobody += ["--inh-caps=+dac_override", "--ambient-caps=+dac_override", "wayfire"]
        self._compose(as_nobody, config, "wayfire", WLR_RENDERER_ALLOW_SOFTWARE="1", **variables)

    def arrangement(self):
        heads = re.split(r"\n(?=\S)", run("wlr-randr").stdout)
        facts = r"(?:Position|Transform|Scale): .*|\S+(?= px.*current)"
        return {head.split()[0]: re.findall(facts, head) for head in heads}

    def neighbour(self):
        facts = self.arrangement()["HEADLESS-1"]
        assert facts, "it is switched off"
        return facts


class Hyprland(_OnSeatd):
    backend = "hyprland"
    holds_modes = True
    _QUIET = """
        xwayland:enabled = false
        animations:enabled = false
        decoration:blur:enabled = false
        cursor:invisible = true
        debug:suppress_errors = true
        ecosystem:no_update_news = true
        misc:disable_hyprland_guiutils_check = true
        misc:disable_hyprland_logo = true
        misc:disable_splash_rendering = true
        misc:disable_watchdog_warning = true
    """

    def _start(self):
        instances = Path(os.environ["XDG_RUNTIME_DIR"], "hypr")
        before = set(instances.glob("*"))
        config = f"monitor = {self.rule(float(self.modes[0].rate))}{self._QUIET}"
        self._compose(["Hyprland", "--i-am-really-stupid"], config, "Hyprland")  # as root
        (instance,) = set(instances.glob("*")) - before
        os.environ["HYPRLAND_INSTANCE_SIGNATURE"] = instance.name

    def hyprctl(self, *words):
        return run("hyprctl", *words).stdout

    def arrangement(self):
        (monitor,) = json.loads(self.hyprctl("-j", "monitors"))
        return [monitor[key] for key in ("x", "y", "width", "height", "scale", "transform")]

    def set_by_hand(self, hz):
        self.change_rules("keyword", "monitor", self.rule(hz))

    def change_rules(self, *words):
        """It would read them at its next frame, and an empty desktop draws none."""
        self.hyprctl(*words)
        self.hyprctl("dispatch", "forcerendererreload")

    def rule(self, hz, place=None):
        place = place or ("0x0,1" if self._upright else "40x20,2,transform,1")
        return f",{self._mode_name()}@{hz},{place}"


class KWin(OnDrm, VirtualKWin):
    saves_modes = True

    def _start(self):
        os.environ["XDG_CURRENT_DESKTOP"] = "KDE"
        super()._start("--drm", **self._logind())
        if not self._upright:
            self.doctor(f"output.{self.output}.scale.1.25", f"output.{self.output}.rotation.left")

    def arrangement(self):
        screen = self._screen()
        return [screen[key] for key in ("pos", "size", "scale", "rotation", "priority")]

    def set_by_hand(self, hz):
        nearest = min(self._screen()["modes"], key=lambda it: abs(it["refreshRate"] - hz))
        self.doctor(f"output.{self.output}.mode.{nearest['id']}")


class MutterOnDrm(OnDrm, Mutter):
    output = "HDMI-1"
    modes = tv_modes((600, 750), (576, 720))  # it hides sizes with fewer pixels than 800x480

    def _start(self):
        session = self._logind()
        self.show_console(3)
        os.environ |= {"WAYLAND_DISPLAY": "wayland-0", "XDG_CURRENT_DESKTOP": "GNOME"}
        self._manage("--wayland", "--display-server", "--no-x11", **session)

    def show_console(self, number):
        """Mutter's is the third, and it draws on no other."""
        with Path("/dev/tty0").open("w") as console:
            fcntl.ioctl(console, _VT_ACTIVATE, number)

    def arrangement(self):
        return self._call("GetCurrentState")[2], self._current_modes()[self.output][1:3]

    def neighbour(self):
        return None

    def set_by_hand(self, hz):
        mode = self._named(self.output, exact(hz, *self.modes[0].size))
        self.apply((0, 0, 1.0, 0 if self._upright else 1, True, mode))
