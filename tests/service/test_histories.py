"""Whatever happens in whatever order, every display ends in the user's mode and steadily lit."""

import contextlib
import itertools
import random
import shutil
import signal
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from judderd.decision.request import STATES, read_request
from judderd.errors import JudderError
from judderd.rate.sample import Sample
from judderd.service.mpris.files import Video
from judderd.service.mpris.playback import Showing, StandIn
from judderd.service.switching.journal import Journal
from judderd.service.switching.port_memory import PortMemory
from judderd.service.windows import plugins
from judderd.system import _faults, paths
from judderd.windows.window import Program, Window
from tests.lab.processes import judderctl, wait_for
from tests.lab.timings import full_hd
from tests.service.world import LATENESS_S, Killed, World

RATES = (24.0, 25.0, 30.0)
VIDEOS = [
    Video(it, 64, 48, False, Sample(it, (), 64, 48, False, 10**6)) for it in map(Fraction, RATES)
]
PROGRAMS = {name: Program(names=frozenset([name])) for name in ("vlc", "totem", "kodi")}


class History:
    def __init__(self, seed):
        self.rng, self.log = random.Random(seed), [f"seed {seed}"]
        self.world = World(self.rng.choice([None, "port", "display"]), self.rng.random() < 0.25)
        self.players, self.windows, self.paused_until = {}, {}, {}
        self.stand_in = StandIn(self.paused_until.__setitem__, self.paused_until.__setitem__)

    def run(self):
        events = [self.play] * 6 + [self.update, self.stop, self.player_death, self.wait] * 2
        events += [self.new_state, self.mpris_film, self.mpris_state, self.window] * 2
        events += [self.mpris_quits, self.lock]
        events += [self.hotplug, self.other_port, self.fault] * 2
        events += [self.by_hand, self.server, self.disk, self.restart] + [self.kill_soon] * 2
        for event in self.rng.choices(events, k=self.rng.randint(2, 22)):
            self.log.append(event.__name__)
            try:
                with contextlib.suppress(JudderError):
                    if not self.world.director and self.rng.random() < 0.7:
                        self._start_daemon()
                    event()
                self._report()
                self.world.pass_time(0)
            except Killed:
                self.log.append("killed")
                self.world.director = None

    def play(self):
        if director := self.world.director:
            window = self.rng.choice(["", "kodi", "kodi", "totem"])
            options = {"output": self.rng.choice("AAB"), "window_class": window}
            director.open(read_request(self.rng.choice(RATES), options))

    def mpris_film(self):
        name, video = self.rng.choice(["vlc", "totem"]), self.rng.choice(VIDEOS)
        film = Showing(
            name, name, 0, video, 1.0, "playing", PROGRAMS[name], path=Path(str(video.fps))
        )
        self.players[name] = film
        self.windows.setdefault(name, Window(film.program, True, False, self.rng.choice("AAB")))

    def mpris_state(self):
        name, state = self.rng.choice(["vlc", "totem"]), self.rng.choice([*STATES[:3], "ended", ""])
        if name in self.players:
            self.players[name] = replace(self.players[name], state=state)

    def mpris_quits(self):
        self.players.pop(self.rng.choice(["vlc", "totem"]), None)

    def window(self):
        name, (fills, hidden) = (
            self.rng.choice(list(PROGRAMS)),
            self.rng.choices([True, False], k=2),
        )
        self.windows[name] = Window(PROGRAMS[name], fills, hidden, self.rng.choice("AB"))

    def lock(self):
        if director := self.world.director:
            director.screen_locked(self.rng.random() < 0.7)

    def update(self):
        for playback in self._some_playback():
            options = {"output": self.rng.choice("AB")}
            self.world.director.update(playback.id, self.rng.choice(RATES), options)

    def new_state(self):
        for playback in self._some_playback():
            options = {"state": self.rng.choice(STATES), "fullscreen": self.rng.random() < 0.5}
            self.world.director.update(playback.id, float(playback.request.fps), options)

    def stop(self, linger=True):
        for playback in self._some_playback():
            self.world.director.stop(playback.id, linger=linger)

    def player_death(self):
        self.stop(linger=False)

    def wait(self):
        self.world.pass_time(self.rng.choice([0.5, 1.5, 5, 100]))

    def hotplug(self):
        port = self.rng.choice("AB")
        self.world.unplug(port)
        if self.rng.random() < 0.5:
            self._announce(replugged=True)
        if self.rng.random() < 0.7:
            self._plug(port, self.rng.choice(self._unplugged()))
            self._announce(replugged=True)

    def other_port(self):
        old, new = self.rng.sample("AB", 2)
        if screen := self.world.ports.get(old):
            self.world.unplug(old)
            if self.rng.random() < 0.5:
                self._announce(replugged=True)
            self._plug(new, screen)
            self._announce(replugged=True)

    def by_hand(self):
        for screen in self.rng.sample(
            list(self.world.ports.values()), min(1, len(self.world.ports))
        ):
            mode = self.rng.choice([it for it in screen.modes if it != screen.current])
            # A choice that the journal covers cannot be told from judderd's own doing.
            claims = [it for it in Journal().load() if it.identity == screen.label]
            screen.tolerated = {it.original.key for it in claims if it.covers(mode)}
            # Nor can one that was asked of the port, if judderd is not there to see it made.
            unseen = not (self.world.director and self.world.server_up)
            asked = {it.key for it in PortMemory().left_for(screen.port, screen.label)}
            if unseen and self.world.saves_by == "port" and mode.key in asked:
                screen.tolerated |= {screen.seen_own.key, screen.preferred.key}
            screen.current = screen.own = mode
            self.world.cancel(screen)
            self.world.save(screen, mode)
            self._announce()

    def fault(self):
        faults = ["refuse", "no answer"]
        if not self.world.applies_at_once:
            faults += ["other mode", "ignore", "only save", *LATENESS_S]
        self.world.faults += [self.rng.choice(faults)] * self.rng.choice([1, 1, 4])

    def server(self):
        self.world.server_up = not self.world.server_up
        self._announce()

    def disk(self):
        self.world.disk_works = not self.world.disk_works

    def kill_soon(self):
        self.world.steps_to_live = self.rng.randrange(8)

    def restart(self):
        director, self.world.director = self.world.director, None
        if director and self.rng.random() < 0.5:
            director.shut_down()

    def calm_down(self):
        """The faults end, every film ends, and each display is plugged in once more."""
        world = self.world
        world.faults, world.steps_to_live, world.server_up = [], None, True
        if not world.director:
            self._start_daemon()
        self._announce()
        self.players.clear()
        self._report()
        assert not any(map(self.stand_in.owns, world.director.playbacks)), self.log
        for playback in world.director.playbacks:
            world.director.stop(playback.id, linger=True)
        for screen in [*world.ports.values(), *self._unplugged()]:
            if screen not in world.ports.values():
                self._plug(screen.port, screen)
                self._announce(replugged=True)
            world.pass_time(3600)
            assert screen.current.key in {screen.own.key, *screen.tolerated}, self.log
        assert (world.director.next_deadline(), world.lights.unsteady) == (None, []), self.log

    def _start_daemon(self):
        self.world.start_daemon()
        self.world.director.around_switch.append(self.stand_in.pausing)
        self.players = {name: replace(it, was_opened=False) for name, it in self.players.items()}

    def _report(self):
        """As the main loop does after any change."""
        if not (director := self.world.director):
            return
        seen = [
            replace(it, window=self.windows[name], fullscreen=self.windows[name].fullscreen)
            for name, it in self.players.items()
        ]
        self.players = {it.owner: it for it in self.stand_in.update(director, seen)}
        plugins._show(list(self.windows.values()), seen, director)
        ours = [it.stands_for.owner for it in director.playbacks if self.stand_in.owns(it)]
        assert len(ours) == len(set(ours)), self.log
        assert all(self.players[it].state and not self.players[it].has_plugin for it in ours)
        # No pause outlasts the black of the last switch.
        assert max(self.paused_until.values(), default=0) <= self.world.now_ns + 2e9, self.log

    def _plug(self, port, screen):
        self.world.plug(port, screen, forgetful=self.rng.random() < 0.5)

    def _unplugged(self):
        return [it for it in self.world.screens if it not in self.world.ports.values()]

    def _announce(self, replugged=False):
        if self.world.director:
            self.world.director.displays_changed(replugged=replugged)

    def _some_playback(self):
        playbacks = list(self.world.director.playbacks) if self.world.director else []
        return self.rng.sample(playbacks, min(1, len(playbacks)))


@pytest.mark.parametrize("first", range(0, 10_000, 1000))
def test_random_histories(first, monkeypatch):
    monkeypatch.setattr(_faults, "last", None)
    switches = strobes = pauses = 0
    for seed in range(first, first + 1000):
        history = History(seed)
        with history.world.as_disk():
            history.run()
            history.calm_down()
        switches += sum(len(screen.blanks_ns) for screen in history.world.screens)
        pauses += len(history.paused_until)
        strobes += history.world.lights.started
        for folder in (paths.state_dir(), paths.runtime_dir()):
            shutil.rmtree(folder, ignore_errors=True)
    assert switches > 1000
    assert strobes > 100
    assert pauses > 100
    assert _faults.last is None


def test_a_flapping_client_is_slowed_and_its_last_request_wins():
    world = World()
    world.start_daemon()
    playback_id, _ = world.director.open(read_request(24.0, {}))
    for fps in [25.0, 30.0] * 200 + [25.0]:
        world.director.update(playback_id, fps, {})
        world.pass_time(0.1)
    world.pass_time(3)
    tv = world.screens[0]
    gaps = [b - a for a, b in itertools.pairwise(tv.blanks_ns[6:])]
    assert min(gaps) >= 2.8e9
    assert tv.current.rate == 50


def test_a_display_that_never_takes_the_mode_is_not_asked_for_ever():
    world = World()
    world.start_daemon()
    world.faults = ["other mode"] * 100
    playback_id, plan = world.director.open(read_request(25.0, {}))
    assert "did not take the best mode" in plan["reason"]
    world.pass_time(600)
    assert len(world.screens[0].blanks_ns) == 1
    world.director.stop(playback_id, linger=False)
    world.pass_time(86400)
    assert 2 < len(world.screens[0].blanks_ns) < 10


def test_real_kills_on_real_xorg(xorg, daemon):
    """Each kill races a switch, so it lands before, in or after it."""
    rng, own = random.Random(1), "60"
    for _ in range(12):
        daemon.start()
        assert xorg.rate() == float(own)
        if rng.random() < 0.4:
            own = "50" if own == "60" else "60"
            xorg.set_by_hand(full_hd(own))
        for _ in range(rng.randrange(3)):
            daemon.client.play(rng.choice([24, 23.976]))
        daemon.client.send("NowPlaying", "da{sv}", rng.choice([24, 23.976, 29.97]), {})
        for _ in range(rng.randrange(4)):
            daemon.client.status()
        daemon.end(signal.SIGKILL)
    daemon.start()
    wait_for(lambda: xorg.rate() == float(own))
    assert "nothing" in judderctl("status").stdout
