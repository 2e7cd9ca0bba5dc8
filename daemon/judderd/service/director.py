"""The daemon's logic: keeps each output in its newest playback's mode, or else in the user's.

Every delay (linger, hotplug, flap limit, retry) is a time at which an output is due, and
`tick` brings due outputs in line. The director never waits, and one thread runs all of it.
"""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Callable, Mapping

from judderd.config.settings import Config
from judderd.decision.decide import decide
from judderd.decision.request import Request, read_request
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import JudderError, UnknownPlayback
from judderd.selection.choice import Candidate, Choice
from judderd.selection.plan import Plan, make_plan
from judderd.selection.rates import format_rate
from judderd.service.pacing import Pace
from judderd.service.playbacks import Playback, Playbacks
from judderd.service.switcher import Switcher

log = logging.getLogger(__name__)

_RECONNECT_AFTER_S = (0, 1, 2, 4, 6, 10, 15, 30, 60, 120, 300)


class Director:
    def __init__(
        self, displays: Displays, switcher: Switcher, config: Config, now: Callable[[], int]
    ) -> None:
        self.displays, self.switcher, self.config = displays, switcher, config
        self.playbacks = Playbacks()
        self._now = now
        self._pace: dict[str, Pace] = defaultdict(Pace)
        self._reconnects: list[int] = []
        for name in displays.outputs:  # a killed daemon may have left claims
            self._pace[name].due_ns = now()

    def open(self, request: Request) -> tuple[int, Plan]:
        playback = self.playbacks.add(request, self._pick(request.output).name)
        log.info("%s plays %s fps on %s", request.player, format_rate(request.fps), playback.output)
        try:
            return playback.id, self._serve(playback)
        except JudderError:
            self.stop(playback.id, linger=False)
            raise

    def update(self, playback_id: int, fps: float, options: Mapping[str, object]) -> Plan:
        playback = self.playbacks.get(playback_id)
        request = read_request(fps, options, playback.request)
        if request.pid != playback.request.pid:  # the id is from before a restart of the daemon
            raise UnknownPlayback(f"playback {playback_id} belongs to another process")
        if request == playback.request:
            playback.request = request
            playback.renew(self._now())
            return playback.plan
        output = self._pick(request.output or playback.output)
        if output.name != playback.output:
            self._vacate(playback, linger=True)
        playback.request, playback.output = request, output.name
        return self._serve(playback)

    def stop(self, playback_id: int, *, linger: bool) -> None:
        playback = self.playbacks.get(playback_id)
        log.info("%s stopped", playback.request.player)
        self._vacate(playback, linger=linger and not playback.request.tune)
        self.playbacks.remove(playback)

    def choose(self, request: Request) -> Plan:
        output = self._pick(request.output)
        return make_plan(output.name, self._decide(request, output))

    def reconfigure(self, config: Config) -> None:
        self.config = config
        for playback in self.playbacks:
            self._pace[playback.output].due_ns = self._now()

    def displays_changed(self, *, replugged: bool = False) -> None:
        """The backend saw a change; or, if `replugged`, the kernel did, or the machine woke up."""
        if replugged:
            for name in self.displays.outputs:
                self._pace[name].replugged(self._now())
        with contextlib.suppress(JudderError):
            self._refresh()

    def next_deadline(self) -> int | None:
        times = [self._pace[name].due_ns for name in self.displays.outputs]
        times += [playback.expires_ns for playback in self.playbacks]
        return min((it for it in [*times, *self._reconnects] if it is not None), default=None)

    def tick(self) -> None:
        now, deadline = self._now(), self.next_deadline()
        if deadline is None or deadline > now:
            return
        for playback in self.playbacks:
            if playback.expires_ns is not None and playback.expires_ns <= now:
                self.stop(playback.id, linger=False)
        self._reconnects = [time for time in self._reconnects if time > now]
        self.displays_changed()
        for name in self.displays.outputs:
            due = self._pace[name].due_ns
            if due is not None and due <= self._now():
                self._align_unasked(name)

    def shut_down(self) -> bool:
        """Restore every display at once. What fails stays in the journal."""
        self.playbacks = Playbacks()
        self.displays_changed()
        restored = True
        for output in self.displays.outputs.values():
            try:
                self.switcher.restore(output)
            except JudderError as error:
                log.error("%s: cannot restore the mode: %s", output.name, error)
                restored = False
        return restored

    def _pick(self, name: str) -> Output:
        self._refresh()
        return self.displays.pick(name)

    def _refresh(self) -> None:
        before, was_lost = self.displays.outputs, self.displays.failure
        try:
            self.displays.read()
        except JudderError:
            if not was_lost:  # a server that comes back does not announce itself
                self._reconnects = [self._now() + delay * 10**9 for delay in _RECONNECT_AFTER_S]
            raise
        self._reconnects = []
        for name, output in self.displays.outputs.items():
            was = before.get(name)
            if not was or was.identity != output.identity:
                self._pace[name].replugged(self._now())
            elif was.current.key != output.current.key:
                self._notice_foreign_mode(output)

    def _notice_foreign_mode(self, output: Output) -> None:
        pace, now = self._pace[output.name], self._now()
        if now < pace.settled_ns or not self.displays.backend.sets_modes:
            return
        if not self.switcher.claim(output):
            log.info("%s: someone else set %s, and that stands", output.name, output.current)
            self.switcher.release(output)
            pace.overruled_ns = now
        self._replan(output, None)

    def _vacate(self, playback: Playback, *, linger: bool) -> None:
        name = playback.output
        if self.playbacks.newest_on(name) is playback:
            alone = not any(it.output == name and it is not playback for it in self.playbacks)
            settings = self.config.settings(self.displays.outputs.get(name))
            self._pace[name].due_ns = self._now() + (settings.linger if linger and alone else 0)

    def _serve(self, playback: Playback) -> Plan:
        name = playback.output
        pace, was = self._pace[name], self.displays.outputs[name].current
        if self.playbacks.newest_on(name) is playback:
            pace.requested()
            self._align(name)
        else:
            self._replan(self.displays.outputs[name], None, only=playback)
        playback.renew(self._now())
        output = self.displays.outputs[name]
        switched = output.current.key != was.key
        waiting = bool(playback.plan["pending_ms"])
        settle_ms = self.config.settings(output).settle // 10**6 if switched or waiting else 0
        return playback.plan | {"switched": switched, "settle_ms": settle_ms}

    def _align_unasked(self, name: str) -> None:
        pace = self._pace[name]
        try:
            self._align(name)
        except JudderError as error:
            pace.failed(self._now())
            log.error("%s: %s; %s", name, error, "trying again" if pace.due_ns else "giving up")

    def _align(self, name: str) -> None:
        output, pace, now = self.displays.outputs[name], self._pace[name], self._now()
        after_hotplug, pace.due_ns = pace.due_ns == pace.settled_ns <= now, None
        playback = self.playbacks.newest_on(name)
        choice = None
        if playback and pace.overruled_ns is None:
            choice = self._decide(playback.request, output)
        wanted = choice.winner.mode if choice else self.switcher.home(output)
        if wanted.key == output.current.key or not self.displays.backend.sets_modes:
            if not choice:
                self.switcher.release(output)
            self._replan(output, choice)
            return
        interval = self.config.settings(output).switch_interval
        if wait := pace.blank_wait_ns(now, interval):
            pace.due_ns = now + wait
            self._replan(output, choice, pending_ms=-(-wait // 10**6))
            return
        if choice and after_hotplug and not pace.may_retry(now):
            log.warning("%s keeps dropping its mode; leaving it alone", name)
            self._replan(output, None)
            return
        pace.blanked(now, interval)
        try:
            if choice:
                self.switcher.switch(output, wanted)
            else:
                self.switcher.restore(output)
        finally:
            output = self.displays.outputs[name]
            self._replan(output, choice if output.current.key == wanted.key else None)

    def _decide(self, request: Request, output: Output) -> Choice:
        rules = self.config.settings(output).rules
        return decide(request, self.displays, output, self.switcher.home(output), rules)

    def _replan(
        self,
        output: Output,
        choice: Choice | None,
        pending_ms: int = 0,
        only: Playback | None = None,
    ) -> None:
        """The newest playback gets `choice`. Any other plan describes the mode as it is."""
        newest = self.playbacks.newest_on(output.name)
        for playback in [only] if only else self.playbacks:
            if playback is newest and choice:
                playback.plan = make_plan(output.name, choice) | {"pending_ms": pending_ms}
            elif playback.output == output.name:
                if playback is not newest:
                    why = "A newer playback decides the mode"
                elif self._pace[output.name].overruled_ns is not None:
                    why = "The mode was changed by hand"
                else:
                    why = "The display did not take the best mode"
                rules = self.config.settings(output).rules
                actual = Candidate.of(playback.request.pictures_per_second, output.current, rules)
                playback.plan = make_plan(
                    output.name, Choice(actual, f"{why}: it is {output.current}.")
                )
