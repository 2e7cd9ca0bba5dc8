"""The daemon's logic: keeps each output in its holder's mode, or else in the user's.

Every delay (linger, hotplug, flap limit, retry) is a time at which an output is due, and
`tick` brings due outputs in line. The director never waits, and one thread runs all of it.
"""

import contextlib
import copy
import logging
from collections.abc import Callable, Mapping

from judderd.config.settings import Config, Settings
from judderd.decision.decide import decide
from judderd.decision.holding import Hold, holder, next_hold
from judderd.decision.placement import PLACE_OPTIONS, watched_output
from judderd.decision.request import Request, read_request
from judderd.decision.restraint import TURNED_OFF, is_short, why_not, why_not_for_player
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, JudderError, NoDisplay, UnknownPlayback
from judderd.rate.sample import Sample
from judderd.selection.choice import Choice
from judderd.selection.plan import Plan
from judderd.selection.rates import format_rate
from judderd.service.playbacks.plans import (
    plan_for,
    plan_to_stand_back,
    plan_without_choice,
    rate_keys,
)
from judderd.service.playbacks.playback import Playback, Playbacks
from judderd.service.switching.mode_changes import Lookout
from judderd.service.switching.switcher import Switcher
from judderd.vblank.meter import Reading

log = logging.getLogger(__name__)


class Director:
    def __init__(
        self, displays: Displays, switcher: Switcher, config: Config, now: Callable[[], int]
    ) -> None:
        self.displays, self.switcher, self.config = displays, switcher, config
        self.playbacks = Playbacks()
        self.ended: Playback | None = None  # the last one, for `status` to explain
        self.enabled = True
        self._now = now
        self._lookout = Lookout(displays, switcher, now)
        self._pace, self.as_scanned = self._lookout.pace, self._lookout.as_scanned

    def open(self, request: Request) -> tuple[int, Plan]:
        self._refresh()
        playback = self.playbacks.add(request, self._watched(request).name)
        self._judge(playback)
        log.info("%s plays %s fps on %s", request.player, format_rate(request.fps), playback.output)
        try:
            return playback.id, self._serve(playback)
        except JudderError as error:
            self.stop(playback.id, linger=False)
            playback.plan = playback.plan | {"reason": f"The switch failed: {error}."}
            raise

    def update(
        self,
        playback_id: int,
        fps: float,
        options: Mapping[str, object],
        sample: Sample | None = None,
    ) -> Plan:
        playback = self.playbacks.get(playback_id)
        request = read_request(fps, options, playback.request, sample)
        if request.pid != playback.request.pid:  # the id is from before a restart of the daemon
            raise UnknownPlayback(f"playback {playback_id} belongs to another process")
        if sample or options.get("restart"):
            playback.hold = playback.hold.for_next_video()
        return self._change(playback, request, placed=bool(PLACE_OPTIONS & options.keys()))

    def stop(self, playback_id: int, *, linger: bool) -> None:
        playback = self.playbacks.get(playback_id)
        log.info("%s stopped", playback.request.player)
        self._vacate(playback, linger=linger and not playback.request.tune)
        self.playbacks.remove(playback)
        self.ended, playback.plan = playback, playback.played_plan or playback.plan

    def choose(self, request: Request) -> Plan:
        self._refresh()
        output = self._watched(request)
        if restraint := self._restraint(request, output.name):
            return plan_to_stand_back(request, output, self._settings(output), restraint)
        settings = self.config.settings(output)
        return plan_for(request, output, settings, self._decide(request, output))

    def enable(self, enabled: bool) -> bool:
        self.enabled = enabled
        for name in self.displays.outputs:  # a mode that only lingers goes too
            self._pace[name].requested()
            self._pace[name].due_ns = self._now()
        self.reconfigure(self.config)
        self.tick()
        return enabled

    def reconfigure(self, config: Config) -> None:
        self.config = config
        for playback in self.playbacks:
            self._judge(playback, linger=False)
            self._pace[playback.output].due_ns = self._now()

    def holder(self, name: str) -> Playback | None:
        """The playback that decides this output's mode."""
        return holder(self.playbacks.on(name), self._now())[0]

    def displays_changed(self, *, replugged: bool = False) -> None:
        """The backend saw a change; or, if `replugged`, the kernel did, or the machine woke up."""
        if replugged:
            for name in self.displays.outputs:
                self._pace[name].replugged(self._now())
        with contextlib.suppress(JudderError):
            self._refresh()

    def clocks_read(self, readings: Mapping[str, Reading]) -> None:
        for output in self._lookout.compare(readings):
            pace = self._pace[output.name]
            if not self.holder(output.name):
                self._replan(output, None)
            elif self._now() >= pace.settled_ns:  # else it is about to be due
                pace.due_ns = self._now()

    def next_deadline(self) -> int | None:
        times = self._lookout.deadlines()
        times += [time for it in self.playbacks for time in (it.expires_ns, it.claim_lasts_ns)]
        return min((it for it in times if it is not None), default=None)

    def tick(self) -> None:
        now, deadline = self._now(), self.next_deadline()
        if deadline is None or deadline > now:
            return
        for playback in self.playbacks:
            if playback.expires_ns is not None and playback.expires_ns <= now:
                self.stop(playback.id, linger=False)
            elif playback.claim_lasts_ns is not None and playback.claim_lasts_ns <= now:
                playback.accept_claim()
                self._judge(playback)
                self._pace[playback.output].due_ns = now
        self.displays_changed()
        for name in self.displays.outputs:
            if self._pace[name].take_turn(self._now()):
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

    def _watched(self, request: Request, before: str = "") -> Output:
        def plays_evenly(output: Output) -> bool:
            if not request.fps or self._restraint(request, output.name):
                return output.name == before  # a clip is no reason to change to its mirror
            return self._decide(request, output).winner.match in ("exact", "near", "vrr")

        return watched_output(request, list(self.displays.outputs.values()), before, plays_evenly)

    def _restraint(self, request: Request, name: str) -> str:
        if not (self.enabled or request.tune):
            return TURNED_OFF
        settings = self.config.settings(self.displays.outputs.get(name))
        return why_not(request, settings, self.displays.backend)

    def _judge(self, playback: Playback, *, linger: bool = True) -> None:
        request, backend = playback.request, self.displays.backend
        settings = self.config.settings(self.displays.outputs.get(playback.output))
        playback.restraint = self._restraint(request, playback.output)
        off = playback.restraint == TURNED_OFF
        playback.hold = next_hold(
            playback.hold,
            request,
            self._now(),
            barred=off or bool(why_not_for_player(request, settings, backend)),
            short=is_short(request, settings),
            linger_ns=settings.linger if linger else 0,
        )

    def _change(self, playback: Playback, request: Request, *, placed: bool) -> Plan:
        """`placed`: the caller has named its window again, which may have moved."""
        before = copy.copy(playback)
        same, new_state = request == before.request, request.state != before.request.state
        resumed, name = new_state and request.state == "playing", playback.output
        try:
            if not same or resumed:
                self._refresh()
            # An unplugged display is waited for.
            if self.displays.outputs and (
                not same or ((placed or resumed) and name in self.displays.outputs)
            ):
                name = self._watched(request, name).name
        except (BackendFailed, NoDisplay):
            self._take(playback, request)  # a plugin names a new file only once
            raise
        if name != before.output:
            self._vacate(playback, linger=True)
            playback.output, playback.hold, playback.asks_anew = name, Hold(), True
        self._take(playback, request)
        judged = (playback.output, playback.hold, playback.restraint)
        same &= not new_state and judged == (before.output, before.hold, before.restraint)
        if same or name not in self.displays.outputs:
            return playback.plan | rate_keys(request)
        return self._serve(playback, new_state=new_state)

    def _take(self, playback: Playback, request: Request) -> None:
        held = self.holder(playback.output) is playback
        playback.take(request, self._now())
        self._judge(playback)
        if held and self.holder(playback.output) is not playback:
            self._pace[playback.output].due_ns = self._now()

    def _refresh(self) -> None:
        for output in self._lookout.look():
            self._replan(output, None)

    def _vacate(self, playback: Playback, *, linger: bool) -> None:
        name = playback.output
        if self.holder(name) is playback:
            others = (it for it in self.playbacks.on(name) if it is not playback)
            alone = not any(it.hold.chooses for it in others)
            settings = self.config.settings(self.displays.outputs.get(name))
            self._pace[name].due_ns = self._now() + (settings.linger if linger and alone else 0)

    def _serve(self, playback: Playback, *, new_state: bool = False) -> Plan:
        name = playback.output
        was = self.displays.outputs[name].current
        if self.holder(name) is playback:
            if playback.hold.chooses and playback.asks_anew:
                playback.asks_anew = False
                self._pace[name].requested()
            self._align(name)
        else:
            self._replan(self.displays.outputs[name], None, only=playback)
        playback.renew(self._now())
        output = self.displays.outputs[name]
        switched = output.current.key != was.key
        if switched or playback.plan["pending_ms"]:
            settle_ms = self.config.settings(output).settle // 10**6
        else:
            settle_ms = playback.settle_ms(self._now()) if new_state else 0
        news = {"switched": switched, "settle_ms": settle_ms}
        return playback.plan | rate_keys(playback.request) | news

    def _align_unasked(self, name: str) -> None:
        pace = self._pace[name]
        try:
            self._align(name)
        except JudderError as error:
            pace.failed(self._now())
            log.error("%s: %s; %s", name, error, "trying again" if pace.due_ns else "giving up")

    def _align(self, name: str) -> None:
        output, pace, now = self.displays.outputs[name], self._pace[name], self._now()
        after_hotplug = pace.due_ns == pace.settled_ns <= now
        playback, pace.due_ns = holder(self.playbacks.on(name), now)
        choice = None
        if playback and pace.overruled_ns is None:
            if playback.hold.chooses:
                choice = self._decide(playback.request, output)
            elif output.current.key != pace.on_trial:
                self._keep(output, playback)
                return
        wanted = choice.winner.mode if choice else self.switcher.home(output)
        if playback and choice:
            pace.on_trial = wanted.key if playback.request.tune else None
        if wanted.key == output.current.key or not self.displays.backend.sets_modes:
            self._replan(output, choice)
            if not choice:
                self.switcher.restore(output)
            return
        interval = self.config.settings(output).switch_interval
        if (choice or self.enabled) and (wait := pace.blank_wait_ns(now, interval)):
            pace.due_ns = now + wait
            self._replan(output, choice, pending_ms=-(-wait // 10**6))
            return
        if choice and after_hotplug and not pace.may_retry(now):
            log.warning("%s keeps dropping its mode; leaving it alone", name)
            self._replan(output, None)
            return
        pace.blanked(now, interval)
        was, accepted = output.current, False
        try:
            if choice:
                self.switcher.switch(output, wanted)
            else:
                self.switcher.restore(output)
            accepted = True
        finally:
            output = self.displays.outputs[name]
            pace.asked(self._now(), seen=output.current.key == wanted.key)
            if accepted or output.current.key != was.key:  # no film stops for a refusal
                for each in self.playbacks.on(name):
                    each.black_until_ns = self._now() + self.config.settings(output).settle
                    each.switches += 1
            self._replan(output, choice if output.current.key == wanted.key else None)

    def _keep(self, output: Output, playback: Playback) -> None:
        """A pause in the right mode changes nothing in the plan."""
        choice = None
        if playback.request.fps and not playback.restraint and playback.request.state != "hidden":
            choice = self._decide(playback.request, output)
            if self.displays.backend.sets_modes and choice.winner.mode.key != output.current.key:
                choice = None
        self._replan(output, choice)
        if output.current.key == self.switcher.home(output).key:
            self.switcher.restore(output)  # there is nothing to keep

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
        """The holder gets `choice`. Any other plan describes the mode as it is."""
        first, settings = self.holder(output.name), self._settings(output)
        if (scanned := self.as_scanned(output)) is not output and not pending_ms:
            output, choice = scanned, None
        overruled = self._pace[output.name].overruled_ns is not None
        for playback in [only] if only else self.playbacks.on(output.name):
            if playback is first and choice:
                plan = plan_for(playback.request, output, settings, choice)
                plan["pending_ms"] = pending_ms
            else:
                plan = plan_without_choice(playback, output, settings, first, overruled)
            playback.plan = plan | {"switches": playback.switches}
            if playback.request.state == "playing":
                playback.played_plan = playback.plan

    def _settings(self, output: Output) -> Settings:
        """For plans. Turned off, judderd asks nothing of a player: no audio delay either."""
        return self.config.settings(output) if self.enabled else Settings()
