"""Brings each output's mode in line with the playback that holds it, and writes the plans."""

import logging
from collections.abc import Callable, Mapping

from judderd.config.settings import Config, Settings
from judderd.decision.decide import decide
from judderd.decision.holding import holder
from judderd.decision.request import Request
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import JudderError
from judderd.selection.choice import Choice
from judderd.selection.modes import Mode
from judderd.service.playbacks.plans import (
    plan_for,
    plan_without_choice,
)
from judderd.service.playbacks.playback import Playback, Playbacks
from judderd.service.switching.mode_changes import ModeChanges
from judderd.service.switching.switcher import Switcher
from judderd.vblank.meter import Reading

log = logging.getLogger(__name__)


class Aligner:
    def __init__(
        self,
        displays: Displays,
        switcher: Switcher,
        playbacks: Playbacks,
        config: Config,
        now: Callable[[], int],
    ) -> None:
        self._displays, self._switcher, self._playbacks = displays, switcher, playbacks
        self.config, self.enabled, self._now = config, True, now
        self.changes = ModeChanges(displays, switcher, now)
        self._timing = self.changes.timing

    def holder(self, name: str) -> Playback | None:
        """The playback that decides this output's mode."""
        return holder(self._playbacks.on(name), self._now())[0]

    def refresh(self) -> None:
        for output in self.changes.look():
            self.replan(output, None)

    def clocks_read(self, readings: Mapping[str, Reading]) -> None:
        for output in self.changes.compare(readings):
            timing = self._timing[output.name]
            if not self.holder(output.name):
                self.replan(output, None)
            elif self._now() >= timing.settled_ns:  # else it is about to be due
                timing.due_ns = self._now()

    def align_due(self) -> None:
        for name in self._displays.outputs:
            timing = self._timing[name]
            if not timing.take_turn(self._now()):
                continue
            try:
                self.align(name)
            except JudderError as error:
                timing.failed(self._now())
                log.error(
                    "%s: %s; %s", name, error, "trying again" if timing.due_ns else "giving up"
                )

    def align(self, name: str) -> None:
        output, timing, now = self._displays.outputs[name], self._timing[name], self._now()
        after_hotplug = timing.due_ns == timing.settled_ns <= now
        playback, timing.due_ns = holder(self._playbacks.on(name), now)
        choice = None
        if playback and timing.overruled_ns is None:
            if playback.hold.chooses:
                choice = self.decide(playback.request, output)
            elif output.current.key != timing.on_trial:
                self._keep(output, playback)
                return
        wanted = choice.winner.mode if choice else self._switcher.home(output)
        if playback and choice:
            timing.on_trial = wanted.key if playback.request.tune else None
        if wanted.key == output.current.key or not self._displays.backend.sets_modes:
            self.replan(output, choice)
            if not choice:
                self._switcher.restore(output)
            return
        interval = self.config.settings(output).switch_interval
        if (choice or self.enabled) and (wait := timing.blank_wait_ns(now, interval)):
            timing.due_ns = now + wait
            self.replan(output, choice, pending_ms=-(-wait // 10**6))
            return
        if choice and after_hotplug and not timing.may_retry(now):
            log.warning("%s keeps dropping its mode; leaving it alone", name)
            self.replan(output, None)
            return
        timing.blanked(now, interval)
        self._switch(output, wanted, choice)

    def _switch(self, was: Output, wanted: Mode, choice: Choice | None) -> None:
        accepted = False
        try:
            if choice:
                self._switcher.switch(was, wanted)
            else:
                self._switcher.restore(was)
            accepted = True
        finally:
            output = self._displays.outputs[was.name]
            seen = output.current.key == wanted.key
            self._timing[output.name].asked(self._now(), seen=seen)
            if accepted or output.current.key != was.current.key:  # no film stops for a refusal
                for each in self._playbacks.on(output.name):
                    each.black_until_ns = self._now() + self.config.settings(output).settle
                    each.switches += 1
            self.replan(output, choice if seen else None)

    def _keep(self, output: Output, playback: Playback) -> None:
        """A pause in the right mode changes nothing in the plan."""
        choice = None
        if playback.request.fps and not playback.restraint and playback.request.state != "hidden":
            choice = self.decide(playback.request, output)
            if self._displays.backend.sets_modes and choice.winner.mode.key != output.current.key:
                choice = None
        self.replan(output, choice)
        if output.current.key == self._switcher.home(output).key:
            self._switcher.restore(output)  # there is nothing to keep

    def decide(self, request: Request, output: Output) -> Choice:
        rules = self.config.settings(output).rules
        return decide(request, self._displays, output, self._switcher.home(output), rules)

    def replan(
        self,
        output: Output,
        choice: Choice | None,
        pending_ms: int = 0,
        only: Playback | None = None,
    ) -> None:
        """The holder gets `choice`. Any other plan describes the mode as it is."""
        first, settings = self.holder(output.name), self.plan_settings(output)
        if (scanned := self.changes.as_scanned(output)) is not output and not pending_ms:
            output, choice = scanned, None
        overruled = self._timing[output.name].overruled_ns is not None
        for playback in [only] if only else self._playbacks.on(output.name):
            if playback is first and choice:
                plan = plan_for(playback.request, output, settings, choice)
                plan["pending_ms"] = pending_ms
            else:
                plan = plan_without_choice(playback, output, settings, first, overruled)
            playback.plan = plan | {"switches": playback.switches}
            if playback.request.state == "playing":
                playback.played_plan = playback.plan

    def plan_settings(self, output: Output) -> Settings:
        """The settings for plans. While judderd is off, they have no audio delay."""
        return self.config.settings(output) if self.enabled else Settings()
