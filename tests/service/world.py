"""Simulated displays that fail, lag, get swapped and are set by hand, under the real service."""

import contextlib
from dataclasses import dataclass, field, replace
from functools import cache, partial
from types import SimpleNamespace
from unittest import mock

from judderd.config.settings import parse_config
from judderd.display.backend import Backend, Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, NoDisplay, StorageFailed
from judderd.selection.modes import Mode
from judderd.service.playbacks.director import Director
from judderd.service.strobe.control import Strobe
from judderd.service.switching import journal
from judderd.service.switching.switcher import Switcher
from tests.lab.timings import plain

MODES = tuple(plain(rate) for rate in (60, 50, 24, 96))
LATENESS_S = {"late": 1, "very late": 200, "no answer and late": 7}
CONFIG = parse_config("strobe: {accept_seizure_risk: yes, follow_playback: yes}")


@cache
def _preferred(mode):
    return replace(mode, preferred=True)


class Killed(BaseException):
    """SIGKILL: nothing in the daemon may catch it."""


@dataclass
class Screen:
    label: str
    modes: tuple[Mode, ...]
    current: Mode
    own: Mode  # the user's latest choice
    port: str  # where it is, or was last
    tolerated: set[str] = field(default_factory=set)  # keys of modes that may pass for its own
    blanks_ns: list[int] = field(default_factory=list)

    def __post_init__(self):
        self.preferred = self.own
        self.seen_own = self.own  # the latest choice that the server has told of
        self.saved = None  # the last mode asked for it

    def show(self, mode, now_ns):
        self.blanks_ns.append(now_ns)
        self.current = mode

    def as_output(self):
        modes = tuple(self._listed(mode) for mode in self.modes)
        return Output(self.port, modes, self._listed(self.current), label=self.label)

    def _listed(self, mode):
        return _preferred(mode) if mode == self.preferred else mode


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

    def __init__(self, saves_by=None, applies_at_once=False):
        """`saves_by`: "port" or "display", for a server that reuses a mode after a hotplug."""
        self.saves_by, self.applies_at_once = saves_by, applies_at_once
        self.saved = {}  # for each port, its last mode and whether that was a display's own
        self.late = []  # requests that were answered and are yet to land: when, where, what
        self.screens = [
            Screen("tv", MODES, MODES[0], MODES[0], "A"),
            Screen("monitor", MODES[1:], MODES[3], MODES[3], "B"),
            Screen("projector", MODES[:3], MODES[1], MODES[1], "A"),
        ]
        self.ports = {"A": self.screens[0], "B": self.screens[1]}
        self.now_ns = 10**12
        self.faults = []  # what goes wrong with the next calls of set_mode
        self.server_up = self.disk_works = self.announces = True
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
        for screen in self.ports.values():
            if screen.current == screen.own:
                screen.seen_own = screen.own
        return [screen.as_output() for screen in self.ports.values()]

    def set_mode(self, output, mode, layout=None):
        self.step()
        screen, mode = self.ports[output.name], replace(mode, preferred=False)
        assert (screen.label, mode in screen.modes) == (output.label, True)
        fault = self.faults.pop() if self.faults else None
        if fault == "other mode":
            mode = screen.modes[-1]
        if fault not in ("refuse", "ignore"):
            self.save(screen, mode)
        if fault in LATENESS_S:
            self.late.append((self.now_ns + LATENESS_S[fault] * 10**9, screen, mode))
        elif fault not in ("refuse", "ignore", "only save"):
            self.cancel(screen)  # requests keep their order
            screen.show(mode, self.now_ns)
        self.step()
        if fault in ("refuse", "no answer", "no answer and late"):
            raise BackendFailed(fault)
        return screen.as_output().current

    def may_inherit(self, output, asked):
        return self.saves_by == "port" and output.current.key == asked.key

    def save(self, screen, mode):
        screen.saved = mode
        self.saved[screen.port] = mode, mode.key in {screen.own.key, *screen.tolerated}

    def plug(self, port, screen, forgetful=False):
        """On its old port a display may come back in the mode that it left in."""
        self.unplug(port)
        left, was_own = self.saved.get(port, (None, False))
        if self.saves_by == "display":
            screen.current = screen.saved or screen.own
        elif self.saves_by == "port" and left in screen.modes:
            screen.current = left
            # What it would have had is known only while one daemon runs, and else a guess.
            screen.tolerated |= {screen.preferred.key, screen.seen_own.key, *[left.key] * was_own}
        elif self.saves_by or screen.port != port or forgetful:
            screen.current = screen.own
        self.ports[port], screen.port = screen, port

    def unplug(self, port):
        self.cancel(self.ports.pop(port, None))

    def cancel(self, screen):
        self.late = [it for it in self.late if it[1] is not screen]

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
        while True:
            due = self.director and self.director.next_deadline()
            landing = self.late[0][0] if self.late else None
            if (soonest := min(filter(None, (due, landing)), default=end_ns + 1)) > end_ns:
                break
            self.now_ns = max(self.now_ns, soonest)
            if soonest == landing:
                self._land_late()
            else:
                self.director.tick()
        self.now_ns = end_ns
        if self.director:
            playing = {playback.output for playback in self.director.playbacks}
            self.strobe.follow(self.director.displays.outputs, playing)

    def _land_late(self):
        _, screen, mode = self.late.pop(0)
        screen.show(mode, self.now_ns)
        if self.director and self.announces:
            self.director.displays_changed()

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
