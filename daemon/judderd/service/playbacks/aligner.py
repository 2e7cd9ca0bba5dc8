"""Brings each output's mode in line with the playback that holds it, and writes the plans."""

import logging
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack

from judderd.config.settings import Config, Settings
from judderd.decision.decide import decide
from judderd.decision.holding import holder
from judderd.decision.request import Request
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import JudderError
from judderd.selection.choice import Choice
from judderd.selection.modes import Mode
from judderd.service.playbacks._one_mode import kept_choice
from judderd.service.playbacks.plans import plan_for, plan_without_choice
from judderd.service.playbacks.playback import Playback, Playbacks
from judderd.service.switching._due import Due
from judderd.service.switching.mode_changes import ModeChanges
from judderd.service.switching.switcher import Switcher
from judderd.vblank.meter import Reading

log = logging.getLogger(__name__)


class _SwitchingFault(BaseException):
    """A bug in the setting of a mode. It ends the daemon, since the journal may now be wrong."""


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
        # Each is entered before a switch, with the playbacks that will have to wait for it.
        self.around_switch: list[Callable[[list[Playback]], AbstractContextManager[None]]] = []

    def holder(self, name: str) -> Playback | None:
        """The playback that decides this output's mode."""
        return holder(self._playbacks.on(name), self._now())[0]

    def refresh(self) -> None:
        for output in self.changes.look():
            for playback in self._playbacks.on(output.name):  # the user's choice is the film's now
                playback.one_mode = playback.one_mode.settled_on(output.current)
            self.replan(output, None)

    def clocks_read(self, readings: Mapping[str, Reading]) -> None:
        for output in self.changes.compare(readings):
            timing = self._timing[output.name]
            if not self.holder(output.name):
                self.replan(output, None)
            elif self._now() >= timing.settled_ns:  # else it is about to be due
                timing.schedule(self._now(), Due.SURPRISE)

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
        after_hotplug = timing.reason is Due.HOTPLUG and timing.settled_ns <= now
        is_retry = timing.reason is Due.RETRY
        playback, until_ns = holder(self._playbacks.on(name), now)
        timing.schedule(until_ns, Due.HOLD_ENDS)
        choice = None
        if playback and timing.overruled_ns is None:
            if playback.hold.chooses or playback.one_mode.mode:
                choice = self._choice_for(playback, output)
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
            timing.schedule(now + wait, Due.FLAP_LIMIT)
            self.replan(output, choice, pending_ms=-(-wait // 10**6))
            return
        if choice and after_hotplug and not timing.may_retry(now):
            log.warning("%s keeps dropping its mode; leaving it alone", name)
            self.replan(output, None)
            return
        timing.blanked(now, interval)
        if not is_retry:
            with self._films_waiting(output):
                self._switch(output, wanted, choice)
        else:  # it may well be refused again, and no film stops for a refusal
            self._switch(output, wanted, choice)
            self._films_waiting(output).close()

    def _choice_for(self, playback: Playback, output: Output) -> Choice:
        request, kept = playback.request, playback.one_mode.mode
        if kept and kept.key != output.current.key:
            kept = output.find(kept)  # the display may be another by now
        choice = self.decide(request, output) if playback.hold.chooses else None
        if not choice or (kept and choice.winner.mode.key != kept.key):
            return kept_choice(request, kept or output.current, self.config.settings(output).rules)
        playback.one_mode = playback.one_mode.settled_on(choice.winner.mode)
        return choice

    def _films_waiting(self, output: Output) -> ExitStack:
        stack, here = ExitStack(), self._playbacks.on(output.name)
        playing = [it for it in here if it._shows_video]
        for around in self.around_switch if self.config.settings(output).settle else ():
            stack.enter_context(around(playing))
        return stack

    def _switch(self, was: Output, wanted: Mode, choice: Choice | None) -> None:
        accepted = False
        try:
            if choice:
                self._switcher.switch(was, wanted)
            else:
                self._switcher.restore(was)
            accepted = True
        except JudderError:
            raise
        except Exception as error:
            raise _SwitchingFault from error
        finally:
            output = self._displays.outputs[was.name]
            seen = output.current.key == wanted.key
            self._timing[output.name].asked(self._now(), seen=seen)
            if accepted or output.current.key != was.current.key:
                for each in self._playbacks.on(output.name):
                    each.black_until_ns = self._now() + self.config.settings(output).settle
                    each.switches += 1
            self.replan(output, choice if seen else None)

    def _keep(self, output: Output, playback: Playback) -> None:
        """A pause in the right mode changes nothing in the plan."""
        choice, request = None, playback.request
        gone = request.state == "hidden" and not request.plays_unseen
        if request.fps and not playback.restraint and not gone:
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
            unwatched = playback.restraint or playback.request.state == "hidden"
            if playback is first and choice and not (unwatched and playback.one_mode.mode):
                plan = plan_for(playback.request, output, settings, choice)
                plan["pending_ms"] = pending_ms
            else:
                plan = plan_without_choice(playback, output, settings, first, overruled)
            playback.plan = plan | {
                "switches": playback.switches,
                "awaits_sound": bool(playback.sound_until_ns),
            }
            if playback.request.state == "playing":
                playback.played_plan = playback.plan

    def plan_settings(self, output: Output) -> Settings:
        """The settings for plans. While judderd is off, they have no audio delay."""
        return self.config.settings(output) if self.enabled else Settings()
