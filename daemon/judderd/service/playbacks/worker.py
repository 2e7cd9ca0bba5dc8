"""The one thread that talks to the displays. It sleeps until there is a job or a deadline."""

import copy
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

from judderd.errors import JudderError, LimitExceeded
from judderd.service.playbacks import off_switch
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.snapshot import Snapshot
from judderd.system import _faults
from judderd.timing.clock import Clock
from judderd.vblank.meter import Reading
from judderd.vblank.sampler import VblankSampler

MAX_WAITING_CALLS = 512

Job = Callable[[Director], Any]
Done = Callable[[Any], None]  # gets the job's result, or the JudderError that it raised


class Worker:
    director: Director
    snapshot: Snapshot

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Job, Done | None] | None] = queue.SimpleQueue()
        self._sampler = VblankSampler()
        self._newest: dict[object, Job] = {}
        self._newest_lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="worker", daemon=True)
        self.observers: list[Callable[[Snapshot], None]] = []  # called in this thread, on news
        self._observed: object = None
        self._told_clocks: dict[str, Clock] = {}

    def start(self, director: Director) -> None:
        """Restores the modes in the journal before the first call is served."""
        self.director = director
        director.enabled = not off_switch.is_off()
        self._catch_up()
        self._tell_observers()
        self._thread.start()

    def stop(self) -> None:
        self._jobs.put(None)
        self._thread.join()
        self._sampler.follow([], "", 0)

    def runs_in(self, thread: threading.Thread | None) -> bool:
        return thread is self._thread

    def post(self, job: Job, done: Done | None = None) -> None:
        if done and self._jobs.qsize() >= MAX_WAITING_CALLS:
            done(LimitExceeded(f"the limit of {MAX_WAITING_CALLS} waiting calls is reached"))
        else:
            self._jobs.put((job, done))

    def post_newest(self, key: object, job: Job) -> None:
        """Replaces the job with this key, if one still waits."""

        def run(director: Director) -> None:
            with self._newest_lock:
                newest = self._newest.pop(key)
            newest(director)

        with self._newest_lock:
            if key not in self._newest:
                self.post(run)
            self._newest[key] = job

    def publish(self) -> None:
        """Lets the observers see the state in the middle of a job."""
        self.snapshot = self._take_snapshot()
        self._tell_observers()

    def displays_changed(self) -> None:
        self.post_newest("displays", Director.displays_changed)

    def _run(self) -> None:
        while True:
            try:
                if not (item := self._jobs.get(timeout=self._wait_s())):
                    return
                self._work(*item)
            except queue.Empty:
                pass
            if self._wait_s() == 0:
                self._catch_up()
            self._tell_observers()

    def _wait_s(self) -> float | None:
        deadlines = [self.director.next_deadline(), self._sampler.next_deadline()]
        soonest = min((it for it in deadlines if it is not None), default=None)
        return None if soonest is None else max(0, soonest - time.monotonic_ns()) / 1e9

    def _work(self, job: Job, done: Done | None) -> None:
        try:
            result = job(self.director)
        except JudderError as error:
            result = error
        except Exception as error:
            result = _faults.note("serve a call", error)
        self._follow_clocks()
        self.snapshot = self._take_snapshot()  # the caller may ask for the status next
        if done:
            done(result)

    def _catch_up(self) -> None:
        self.director.tick()
        if self._sampler.tick(time.monotonic_ns()):
            self.director.displays_changed()
        self._follow_clocks()
        self.snapshot = self._take_snapshot()

    def _tell_observers(self) -> None:
        if (essentials := self.snapshot.essentials()) != self._observed:
            self._observed = essentials
            for observe in self.observers:
                with _faults.contained("pass on a change"):
                    observe(self.snapshot)

    def _follow_clocks(self) -> None:
        """Measures the outputs that play. The director learns if one is not at its listed rate."""
        director, displays = self.director, self.director.displays
        active = [it for it in director.playbacks if it.is_active]
        busy = {it.output for it in active}
        playing = [output for name, output in displays.outputs.items() if name in busy]
        backend = displays.backend
        # A plugin times its own frames. In a pause the display may blank, and wake at a new phase.
        eager = {
            it.output for it in active if not it.request.evidence or it.request.state != "playing"
        }
        now_ns, free = time.monotonic_ns(), backend.card_is_free
        self._sampler.follow(playing, backend.name, now_ns, card_is_free=free, seldom=busy - eager)
        readings = self._sampler.readings
        director.clocks_read(readings)
        self._told_clocks = {
            name: _still_right(
                self._told_clocks.get(name), readings.get(name, Reading(output.current.rate)).clock
            )
            for name, output in displays.outputs.items()
        }

    def _take_snapshot(self) -> Snapshot:
        director, displays = self.director, self.director.displays
        planned = {it.id: copy.copy(it) for it in director.playbacks if it.plan}
        holders = {it.id for name in displays.outputs if (it := director.holder(name))}
        return Snapshot(
            displays.backend.name,
            displays.failure,
            {name: director.as_scanned(output) for name, output in displays.outputs.items()},
            {name: director.switcher.home(output) for name, output in displays.outputs.items()},
            dict(self._sampler.readings),
            planned,
            director.enabled,
            director.ended,
            frozenset(holders & planned.keys()),
            self._told_clocks,
        )


def _still_right(old: Clock | None, new: Clock) -> Clock:
    """The old clock, unless it is now wrong by 1 ppm or 0.1 ms."""
    if not old or old.source != new.source or abs(new.period_ns / old.period_ns - 1) > 1e-6:
        return new
    return new if abs(old.time_of(new.count) - new.vblank_ns) > 100_000 else old
