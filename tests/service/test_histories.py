"""Whatever happens in whatever order, every display ends in the user's mode and steadily lit."""

import contextlib
import itertools
import random
import shutil
import signal

import pytest

from judderd.decision.request import STATES, read_request
from judderd.errors import JudderError
from judderd.service.switching.journal import Journal
from judderd.service.switching.port_memory import PortMemory
from judderd.system import paths
from tests.lab.processes import judderctl, wait_for
from tests.lab.timings import full_hd
from tests.service.world import LATENESS_S, Killed, World

RATES = (24.0, 25.0, 30.0)


class History:
    def __init__(self, seed):
        self.rng, self.log = random.Random(seed), [f"seed {seed}"]
        self.world = World(self.rng.choice([None, "port", "display"]), self.rng.random() < 0.25)

    def run(self):
        events = [self.play] * 6 + [self.update, self.stop, self.player_death, self.wait] * 2
        events += [self.new_state] * 2
        events += [self.hotplug, self.other_port, self.fault] * 2
        events += [self.by_hand, self.server, self.disk, self.restart] + [self.kill_soon] * 2
        for event in self.rng.choices(events, k=self.rng.randint(2, 18)):
            self.log.append(event.__name__)
            try:
                with contextlib.suppress(JudderError):
                    if not self.world.director and self.rng.random() < 0.7:
                        self.world.start_daemon()
                    event()
                self.world.pass_time(0)
            except Killed:
                self.log.append("killed")
                self.world.director = None

    def play(self):
        if director := self.world.director:
            director.open(read_request(self.rng.choice(RATES), {"output": self.rng.choice("AAB")}))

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
            world.start_daemon()
        self._announce()
        for playback in world.director.playbacks:
            world.director.stop(playback.id, linger=True)
        for screen in [*world.ports.values(), *self._unplugged()]:
            if screen not in world.ports.values():
                self._plug(screen.port, screen)
                self._announce(replugged=True)
            world.pass_time(3600)
            assert screen.current.key in {screen.own.key, *screen.tolerated}, self.log
        assert (world.director.next_deadline(), world.lights.unsteady) == (None, []), self.log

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


@pytest.mark.parametrize("first", range(0, 10_000, 2500))
def test_random_histories(first):
    switches = strobes = 0
    for seed in range(first, first + 2500):
        history = History(seed)
        with history.world.as_disk():
            history.run()
            history.calm_down()
        switches += sum(len(screen.blanks_ns) for screen in history.world.screens)
        strobes += history.world.lights.started
        for folder in (paths.state_dir(), paths.runtime_dir()):
            shutil.rmtree(folder, ignore_errors=True)
    assert switches > 2500
    assert strobes > 250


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
