"""Real desktops behind one handle, each read and changed through its own tools.

Every one starts on `HOME_HZ` with whatever scale, rotation and neighbour it can have.
"""

import contextlib
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from tests.lab import kms
from tests.lab.bus import Connection
from tests.lab.edid import make_edid
from tests.lab.logind import SYSTEM_BUS, logind_session
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import drm_xorg, dummy_xorg

HOME_HZ = 60
_NOBODY = 65534


def _modes(size, smaller):
    """25 fps has a multiple only at the smaller size."""
    own = [plain(rate, *size, preferred=rate == HOME_HZ) for rate in (HOME_HZ, 24, 23.976)]
    return [*own, plain(50, *smaller)]


def _mark_hotplugs():
    """wlroots heeds only events with HOTPLUG=1, which one made by hand cannot carry."""
    rule = Path("/run/udev/rules.d/50-lab-hotplug.rules")
    if not rule.exists():
        rule.write_text('ACTION=="change", KERNEL=="card0", ENV{HOTPLUG}="1"\n')
        run("udevadm", "control", "--reload")


class Desktop:
    """Subclasses add backend, output, process, rate(), arrangement() and set_by_hand()."""

    modes = _modes((1000, 750), (960, 720))
    tunes = False
    forced = False

    def __enter__(self):
        self._stack = contextlib.ExitStack()
        with self._stack:
            self._start()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def restart(self):
        self.process.kill()
        self.__exit__()
        self.__enter__()

    def neighbour(self):
        """The place and mode of the monitor on the right; None where there is only one port."""

    def shows(self, hz):
        """Loose enough for an EDID's coarse clock, and tight enough to tell 24 from 23.976."""
        return abs((self.rate() or 0) / hz - 1) < 4e-4

    def _launch(self, command, **options):
        self._log = Path(os.environ["XDG_RUNTIME_DIR"], f"{self.backend}.log")
        with self._log.open("w") as log:
            started = running(command, stdout=log, stderr=subprocess.STDOUT, **options)
            self.process = self._stack.enter_context(started)

    def _await(self, condition):
        def ready():
            assert self.process.poll() is None, self._log.read_text()
            return condition()

        return wait_for(ready)


class X11(Desktop):
    backend = "xrandr"
    tunes = True
    _number = ()

    def _start(self):
        self._xorg = self._stack.enter_context(dummy_xorg(self.modes, *self._number))
        self._number = (os.environ["DISPLAY"],)  # a restarted server keeps its address
        self.process, self.output = self._xorg.process, self._xorg.output
        self._xorg.plug([plain(75)], "DUMMY1", ["--pos", "1000x100"])

    def rate(self):
        return self._xorg.rate()

    def arrangement(self):
        places = [self._xorg.geometry(name) for name in (self.output, "DUMMY1")]
        return places, self._xorg.screen_size(), self._xorg.rate("DUMMY1")

    def neighbour(self):
        return self._xorg.geometry("DUMMY1"), self._xorg.rate("DUMMY1")

    def set_by_hand(self, hz):
        self._xorg.set_by_hand(plain(hz, *self.modes[0].size))


class KScreenOnX11(X11):
    """The real kscreen-doctor. Only when told to does judderd use it on X11."""

    backend = "kscreen"
    tunes = False
    forced = True

    def _start(self):
        program("kscreen-doctor")
        super()._start()


class OnDrm(Desktop):
    """In the VM only."""

    def __init__(self, edid=None):
        self._edid = edid

    def __enter__(self):
        kms.plug(self._edid or make_edid(self.modes))
        return super().__enter__()

    def rate(self):
        return kms.kernel_rate()


class X11OnDrm(OnDrm):
    backend = "xrandr"
    output = "HDMI-1"
    tunes = True

    def _start(self):
        self._xorg = self._stack.enter_context(drm_xorg())
        self.process = self._xorg.process
        self._xorg.xrandr("--output", self.output, "--rotate", "left")

    def arrangement(self):
        return self._xorg.geometry(), self._xorg.screen_size()

    def set_by_hand(self, hz):
        self._xorg.xrandr("--output", self.output, "--mode", "1000x750", "--rate", hz)


class Wlroots(OnDrm):
    backend = "wlroots"
    output = "HDMI-A-1"

    def _start_as_nobody(self, command, config, **variables):
        """They refuse root."""
        folder = self._folder()
        folder.parent.chmod(0o755)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(mode=0o700)
        os.chown(folder, _NOBODY, _NOBODY)
        (folder / "config").write_text(config)
        self._start_seatd()
        _mark_hotplugs()
        os.environ["WAYLAND_DISPLAY"] = f"{folder}/wayland-1"
        variables = {"PATH": os.environ["PATH"], "WLR_BACKENDS": "drm"} | variables
        variables |= dict.fromkeys(("XDG_RUNTIME_DIR", "HOME"), str(folder))
        command = [program(command), "--config", folder / "config"]
        self._launch(command, env=variables, user=_NOBODY, group=_NOBODY)
        self._await(lambda: "current" in run(program("wlr-randr"), check=False).stdout)

    def _folder(self):
        return Path(os.environ["XDG_RUNTIME_DIR"]).parent / "compositor"

    def _start_seatd(self):
        socket = Path("/run/seatd.sock")
        socket.unlink(missing_ok=True)
        variables = os.environ | {"SEATD_VTBOUND": "0"}
        seatd = running([program("seatd"), "-u", "nobody", "-l", "silent"], env=variables)
        self._stack.enter_context(seatd)
        wait_for(lambda: socket.exists() and socket.stat().st_uid == _NOBODY)


class Sway(Wlroots):
    tunes = True

    def _start(self):
        os.environ["SWAYSOCK"] = ipc = f"{self._folder()}/ipc"
        config = (
            "xwayland disable\nswaybg_command -\noutput * scale 2 transform 90 position 40 20\n"
        )
        self._start_as_nobody("sway", config, SWAYSOCK=ipc, WLR_RENDERER="pixman")

    def swaymsg(self, *words):
        return json.loads(run("swaymsg", "--raw", *words).stdout)

    def arrangement(self):
        (output,) = self.swaymsg("-t", "get_outputs")
        return output["rect"], output["scale"], output["transform"]

    def set_by_hand(self, hz):
        (output,) = self.swaymsg("-t", "get_outputs")
        nearest = min((it["refresh"] / 1000 for it in output["modes"]), key=lambda it: abs(it - hz))
        self.swaymsg(f"output {self.output} mode 1000x750@{nearest}Hz")


class Wayfire(Wlroots):
    """With a headless neighbour that it places by itself."""

    def _start(self):
        os.chown("/dev/dri/card0", 0, _NOBODY)  # its renderer opens the card without seatd
        Path("/dev/dri/card0").chmod(0o660)
        config = f"[core]\nplugins =\nxwayland = false\n[output:{self.output}]\nscale = 2\n"
        config += "transform = 90\nposition = 40,20\n[output:HEADLESS-1]\nmode = 320x240@1000\n"
        variables = {"WLR_BACKENDS": "drm,headless", "WLR_HEADLESS_OUTPUTS": "1"}
        variables |= {"WLR_RENDERER_ALLOW_SOFTWARE": "1", "LP_NUM_THREADS": "0"}
        self._start_as_nobody("wayfire", config, **variables)

    def arrangement(self):
        heads = re.split(r"\n(?=\S)", run("wlr-randr").stdout)
        facts = r"(?:Position|Transform|Scale): .*|\S+(?= px.*current)"
        return {head.split()[0]: re.findall(facts, head) for head in heads}

    def neighbour(self):
        facts = self.arrangement()["HEADLESS-1"]
        assert facts, "it is switched off"
        return facts


class VirtualKWin(Desktop):
    """One made-up output with one mode."""

    backend = "kscreen"

    def _start(self, platform="--virtual", **variables):
        os.environ["WAYLAND_DISPLAY"] = "kwin"
        socket = Path(os.environ["XDG_RUNTIME_DIR"], "kwin")
        socket.unlink(missing_ok=True)
        variables = os.environ | variables | {"KWIN_COMPOSE": "Q", "XDG_DATA_DIRS": "/nonexistent"}
        del variables["WAYLAND_DISPLAY"]
        # Its file capability is refused in a container, and a copy has none.
        kwin = shutil.copy(program("kwin_wayland"), Path.home())
        options = ["--no-lockscreen", "--no-global-shortcuts", "--socket", socket.name]
        self._launch([kwin, platform, *options], env=variables)
        self._await(socket.exists)
        self._await(self._screen)

    def doctor(self, *arguments):
        variables = os.environ | {"QT_QPA_PLATFORM": "wayland"}
        return run(program("kscreen-doctor"), *arguments, env=variables).stdout

    def _screen(self):
        return next(iter(json.loads(self.doctor("--json"))["outputs"]), None)


class KWin(OnDrm, VirtualKWin):
    output = "HDMI-A-1"

    def _start(self):
        session_id = self._stack.enter_context(logind_session())
        super()._start("--drm", XDG_SESSION_ID=session_id, DBUS_SYSTEM_BUS_ADDRESS=SYSTEM_BUS)
        self.doctor(f"output.{self.output}.scale.1.25", f"output.{self.output}.rotation.left")

    def arrangement(self):
        screen = self._screen()
        return [screen[key] for key in ("pos", "size", "scale", "rotation", "priority")]

    def set_by_hand(self, hz):
        nearest = min(self._screen()["modes"], key=lambda it: abs(it["refreshRate"] - hz))
        self.doctor(f"output.{self.output}.mode.{nearest['id']}")


class Mutter(Desktop):
    """Nested in a dummy Xorg, with two made-up monitors."""

    backend = "mutter"
    output = "LVDS1"
    modes = _modes((1920, 1080), (1280, 720))
    _service = "org.gnome.Mutter.DisplayConfig"
    _other = "LVDS2"

    def _start(self):
        self._stack.enter_context(dummy_xorg([plain(60)]))
        specs = (f"{mode.width}x{mode.height}@{float(mode.rate):.3f}" for mode in self.modes)
        self._manage(
            *("--nested", "--wayland", "--no-x11"),
            MUTTER_DEBUG_DUMMY_MODE_SPECS=":".join(specs),
            MUTTER_DEBUG_NUM_DUMMY_MONITORS="2",
        )

    def _manage(self, *options, **variables):
        variables |= {"GSETTINGS_BACKEND": "memory", "NO_AT_BRIDGE": "1", "LP_NUM_THREADS": "1"}
        self._launch([program(self.backend), *options], env=os.environ | variables)
        self._bus = self._stack.enter_context(contextlib.closing(Connection()))
        self._await(self._answers)
        self.set_by_hand(HOME_HZ)

    def apply(self, *places):
        """Each place is x, y, scale, transform, primary, and a dict of connectors' mode ids."""
        configs = [(*at, [(*pair, {}) for pair in modes.items()]) for *at, modes in places]
        arguments = self._call("GetCurrentState")[0], 1, configs, {}
        signature = "(uua(iiduba(ssa{sv}))a{sv})"
        self._call("ApplyMonitorsConfig", self._bus.Variant(signature, arguments))

    def set_by_hand(self, hz):
        self.apply(
            (0, 0, 2.0, 2, True, {"LVDS1": f"1920x1080@{hz:.3f}"}),
            (1920, 0, 1.0, 1, False, {"LVDS2": "1280x720@50.000"}),
        )

    def rate(self, output=None):
        return self._current_modes()[output or self.output][3]

    def arrangement(self):
        sizes = {name: mode[1:3] for name, mode in self._current_modes().items()}
        return self._call("GetCurrentState")[2], sizes, self.rate(self._other)

    def neighbour(self):
        """Mutter allows no gap, so its place is told from the output's right edge."""
        places, sizes, rate = self.arrangement()
        x, *rest = max(places)
        return x - sizes[self.output][0], rest, sizes[self._other], rate

    def _current_modes(self):
        monitors = self._call("GetCurrentState")[1]
        return {
            spec[0]: mode
            for spec, modes, _ in monitors
            for mode in modes
            if mode[-1].get("is-current")
        }

    def _answers(self):
        with contextlib.suppress(self._bus.Error):
            return self._call("GetCurrentState")

    def _call(self, method, parameters=None):
        call = self._bus.gio.call_sync
        target = self._service, "/" + self._service.replace(".", "/"), self._service
        return call(*target, method, parameters, None, 0, 60_000, None).unpack()


class MutterOnX11(Mutter):
    """The window manager of a dummy Xorg, at 200 %."""

    output, _other = "DUMMY0", "DUMMY1"
    modes = _modes((1920, 1200), (1600, 1000))
    _number = ()

    def _start(self):
        self.start_server()
        self.start_manager()

    def start_server(self):
        self.xorg = self._stack.enter_context(dummy_xorg(self.modes, *self._number))
        self._number = (os.environ["DISPLAY"],)
        self.xorg.plug(self.modes[-1:], self._other, ["--pos", "1920x0"])
        self.xorg.xrandr("--query")  # a probe, after which both count as connected

    def start_manager(self):
        os.environ["XDG_SESSION_TYPE"] = "x11"
        self._manage("--x11", "--sm-disable")

    def set_by_hand(self, hz):
        def named(connector, wanted):
            monitors = self._call("GetCurrentState")[1]
            (modes,) = (modes for spec, modes, _ in monitors if spec[0] == connector)
            sized = (mode for mode in modes if mode[1:3] == wanted.size)
            return {connector: min(sized, key=lambda mode: abs(mode[3] - wanted.rate))[0]}

        self.apply(
            (0, 0, 2.0, 0, True, named(self.output, plain(hz, *self.modes[0].size))),
            (1920, 0, 2.0, 0, False, named(self._other, self.modes[-1])),
        )
        wait_for(lambda: self.shows(hz) and self.scales() == {2.0})

    def scales(self):
        return {place[2] for place in self._call("GetCurrentState")[2]}


class Muffin(MutterOnX11):
    backend = "muffin"
    _service = "org.cinnamon.Muffin.DisplayConfig"
