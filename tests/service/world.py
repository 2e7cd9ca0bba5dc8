"""Simulated displays that fail, get swapped and are changed by hand, under the real service."""

import contextlib
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from unittest import mock

from judderd.config.settings import parse_config
from judderd.display.backend import Backend, Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, NoDisplay, StorageFailed
from judderd.selection.modes import Mode
from judderd.service import journal
from judderd.service.director import Director
from judderd.service.strobe.control import Strobe
from judderd.service.switcher import Switcher
from tests.lab.timings import plain

MODES = tuple(plain(rate) for rate in (60, 50, 24, 96))
CONFIG = parse_config("strobe: {accept_seizure_risk: yes, follow_playback: yes}")


class Killed(BaseException):
    """SIGKILL: nothing in the daemon may catch it."""


@dataclass
class Screen:
    label: str
    modes: tuple[Mode, ...]
    current: Mode
    own: Mode  # the user's latest choice
    port: str  # where it is, or was last
    tolerated: set[Mode] = field(default_factory=set)
    blanks_ns: list[int] = field(default_factory=list)


class Lights:
    """Strobe drivers. Those of a killed daemon are dark until `recover`, at the worst."""

    def __init__(self):
        self.unsteady, self.started = [], 0

    def start(self, output, profile):
        assert output.current.rate >= 75
        self.started += 1
        self.unsteady.append(output.name)
        stop = partial(self.unsteady.remove, output.name)
        return SimpleNamespace(status={"state": "pulsing"}, stop=stop)

    def recover(self):
        self.unsteady.clear()
        return True


class World(Backend):
    name = "world"

    def __init__(self):
        self.screens = [
            Screen("tv", MODES, MODES[0], MODES[0], "A"),
            Screen("monitor", MODES[1:], MODES[3], MODES[3], "B"),
            Screen("projector", MODES[:3], MODES[1], MODES[1], "A"),
        ]
        self.ports = {"A": self.screens[0], "B": self.screens[1]}
        self.now_ns = 10**12
        self.faults = []  # what goes wrong with the next calls of set_mode
        self.server_up = self.disk_works = True
        self.steps_to_live = None
        self.lights = Lights()
        self.director = self.strobe = None

    def step(self):
        """A point at which the daemon may be killed."""
        if self.steps_to_live is not None:
            self.steps_to_live -= 1
            if self.steps_to_live < 0:
                self.steps_to_live = None
                raise Killed

    def outputs(self):
        self.step()
        if not self.server_up:
            raise NoDisplay("the server is down")
        return [
            Output(name, it.modes, it.current, label=it.label) for name, it in self.ports.items()
        ]

    def set_mode(self, output, mode, layout=None):
        self.step()
        screen = self.ports[output.name]
        assert (screen.label, mode in screen.modes) == (output.label, True)
        fault = self.faults.pop() if self.faults else None
        if fault != "refuse":
            screen.current = screen.modes[-1] if fault == "other mode" else mode
            screen.blanks_ns.append(self.now_ns)
        self.step()
        if fault in ("refuse", "no answer"):
            raise BackendFailed(fault)
        return screen.current

    def watch(self, changed):
        raise AssertionError("the history delivers the events")

    def close(self):
        self.server_up = False

    def start_daemon(self):
        self.lights.recover()
        self.strobe = Strobe(self.lights, CONFIG)
        displays = Displays(lambda _: self)
        switcher = Switcher(displays, journal.Journal())
        self.director = Director(displays, switcher, CONFIG, lambda: self.now_ns)
        self.director.tick()

    def pass_time(self, seconds):
        end_ns = self.now_ns + round(seconds * 1e9)
        while self.director and (due := self.director.next_deadline()) and due <= end_ns:
            self.now_ns = max(self.now_ns, due)
            self.director.tick()
        self.now_ns = end_ns
        if self.director:
            playing = {playback.output for playback in self.director.playbacks}
            self.strobe.follow(self.director.displays.outputs, playing)

    @contextlib.contextmanager
    def as_disk(self):
        """The real journal, on a state folder that can be full."""
        write_list = journal.write_list

        def write(path, *arguments, **options):
            self.step()
            if not self.disk_works and "state" in path.parts:
                raise StorageFailed("the disk is full")
            write_list(path, *arguments, **options)
            self.step()

        with mock.patch.object(journal, "write_list", write):
            yield
