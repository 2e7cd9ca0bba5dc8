"""Real desktops behind one handle, each read and changed through its own tools.

Every one starts on `HOME_HZ` with whatever scale, rotation and neighbour it can have.
"""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path

from tests.lab.bus import Connection
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg, lasting_address

HOME_HZ = 60


def _modes(size, smaller):
    """25 fps has a multiple only at the smaller size."""
    own = [plain(rate, *size, preferred=rate == HOME_HZ) for rate in (HOME_HZ, 24, 23.976)]
    return [*own, plain(50, *smaller)]


class Desktop:
    """Subclasses add backend, output, process, rate(), arrangement() and set_by_hand()."""

    modes = _modes((1000, 750), (960, 720))
    tunes = False
    forced = False
    saves_modes = False  # across a restart
    holds_modes = False  # against the user too, until the playback ends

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

        return wait_for(ready, 200)


class X11(Desktop):
    backend = "xrandr"
    tunes = True

    def _start(self):
        self._xorg = self._stack.enter_context(dummy_xorg(self.modes, lasting_address()))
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

    backend, tool = "kscreen", "kscreen-doctor"
    tunes = False
    forced = True

    def _start(self):
        program("kscreen-doctor")
        super()._start()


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
        """The tool gives up connecting if KWin is busy for 0.3 s, and may then never end."""
        command = "timeout", 30, program("kscreen-doctor"), *arguments

        def connected():
            done = run(*command, env=os.environ | {"QT_QPA_PLATFORM": "wayland"}, check=False)
            return "Connection to Wayland server timed out" not in done.stderr and done

        done = wait_for(connected)
        assert (done.returncode, "not found" in done.stderr) == (0, False), done.stderr
        return done.stdout

    def _screen(self):
        return next(iter(json.loads(self.doctor("--json"))["outputs"]), None)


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
        variables |= {"GSETTINGS_BACKEND": "memory", "NO_AT_BRIDGE": "1", "LP_NUM_THREADS": "0"}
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

    def _named(self, connector, wanted):
        monitors = self._call("GetCurrentState")[1]
        (modes,) = (modes for spec, modes, _ in monitors if spec[0] == connector)
        sized = (mode for mode in modes if mode[1:3] == wanted.size)
        return {connector: min(sized, key=lambda mode: abs(mode[3] - wanted.rate))[0]}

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

    def _start(self):
        self.start_server()
        self.start_manager()

    def start_server(self):
        self.xorg = self._stack.enter_context(dummy_xorg(self.modes, lasting_address()))
        self.xorg.plug(self.modes[-1:], self._other, ["--pos", "1920x0"])
        self.xorg.xrandr("--query")  # a probe, after which both count as connected

    def start_manager(self):
        os.environ["XDG_SESSION_TYPE"] = "x11"
        self._manage("--x11", "--sm-disable")

    def set_by_hand(self, hz):
        self.apply(
            (0, 0, 2.0, 0, True, self._named(self.output, plain(hz, *self.modes[0].size))),
            (1920, 0, 2.0, 0, False, self._named(self._other, self.modes[-1])),
        )
        wait_for(lambda: self.shows(hz) and self.scales() == {2.0})

    def scales(self):
        return {place[2] for place in self._call("GetCurrentState")[2]}


class Muffin(MutterOnX11):
    backend = "muffin"
    _service = "org.cinnamon.Muffin.DisplayConfig"
