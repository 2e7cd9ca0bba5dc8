"""Takes the players' calls, and keeps each output in its holder's mode or else the user's.

Every delay (linger, hotplug, flap limit, retry) is a time at which an output is due, and `tick`
brings due outputs in line. The director never waits, and one thread runs all of it.
"""

import contextlib
import copy
import logging
from collections.abc import Callable, Mapping

from judderd.config.settings import Config
from judderd.decision.holding import Hold, next_hold
from judderd.decision.placement import PLACE_OPTIONS, watched_output
from judderd.decision.request import Request, read_request
from judderd.decision.restraint import (
    TURNED_OFF,
    is_short,
    why_not,
    why_not_for_player,
    why_not_unplaced,
)
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, JudderError, NoDisplay, UnknownPlayback
from judderd.rate.sample import Sample
from judderd.selection.plan import Plan
from judderd.selection.rates import format_rate
from judderd.service.playbacks.aligner import Aligner
from judderd.service.playbacks.plans import (
    plan_for,
    plan_to_stand_back,
    rate_keys,
)
from judderd.service.playbacks.playback import Playback, Playbacks
from judderd.service.switching.switcher import Switcher

log = logging.getLogger(__name__)


class Director:
    def __init__(
        self, displays: Displays, switcher: Switcher, config: Config, now: Callable[[], int]
    ) -> None:
        self.displays, self.switcher, self._now = displays, switcher, now
        self.playbacks = Playbacks()
        self.ended: Playback | None = None  # the last one, for `status` to explain
        self._aligner = aligner = Aligner(displays, switcher, self.playbacks, config, now)
        self._timing, self.as_scanned = aligner.changes.timing, aligner.changes.as_scanned
        self.holder, self.clocks_read = aligner.holder, aligner.clocks_read
        self._decide, self._settings = aligner.decide, aligner.plan_settings

    @property
    def config(self) -> Config:
        return self._aligner.config

    @property
    def enabled(self) -> bool:
        return self._aligner.enabled

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        self._aligner.enabled = enabled

    def open(self, request: Request) -> tuple[int, Plan]:
        self._aligner.refresh()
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
        self._aligner.refresh()
        output = self._watched(request)
        if restraint := self._restraint(request, output.name):
            return plan_to_stand_back(request, output, self._settings(output), restraint)
        choice = self._decide(request, output)
        plan = plan_for(request, output, self.config.settings(output), choice)
        return plan | {"would_switch": choice.winner.mode.key != output.current.key}

    def enable(self, enabled: bool) -> bool:
        self.enabled = enabled
        for name in self.displays.outputs:  # a mode that only lingers goes too
            self._timing[name].requested()
            self._timing[name].due_ns = self._now()
        self.reconfigure(self.config)
        self.tick()
        return enabled

    def reconfigure(self, config: Config) -> None:
        self._aligner.config = config
        for playback in self.playbacks:
            self._judge(playback, linger=False)
            self._timing[playback.output].due_ns = self._now()

    def displays_changed(self, *, replugged: bool = False) -> None:
        """The backend saw a change; or, if `replugged`, the kernel did, or the machine woke up."""
        if replugged:
            for name in self.displays.outputs:
                self._timing[name].replugged(self._now())
        with contextlib.suppress(JudderError):
            self._aligner.refresh()

    def next_deadline(self) -> int | None:
        times = self._aligner.changes.deadlines()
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
                self._timing[playback.output].due_ns = now
        self.displays_changed()
        self._aligner.align_due()

    def shut_down(self) -> bool:
        """Restore every display at once. What fails stays in the journal."""
        for playback in self.playbacks:
            self.playbacks.remove(playback)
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
        return why_not(request, settings, self.displays.backend) or self._unplaced(request)

    def _unplaced(self, request: Request) -> str:
        return why_not_unplaced(request, self.displays.outputs.values(), self.config)

    def _judge(self, playback: Playback, *, linger: bool = True) -> None:
        request, backend = playback.request, self.displays.backend
        settings = self.config.settings(self.displays.outputs.get(playback.output))
        playback.restraint = self._restraint(request, playback.output)
        off = playback.restraint == TURNED_OFF
        playback.hold = next_hold(
            playback.hold,
            request,
            self._now(),
            barred=off
            or bool(why_not_for_player(request, settings, backend) or self._unplaced(request)),
            short=is_short(request, settings),
            linger_ns=settings.linger if linger else 0,
        )

    def _change(self, playback: Playback, request: Request, *, placed: bool) -> Plan:
        """`placed`: the caller has named its window again, which may have moved."""
        before = copy.copy(playback)
        same, new_state = request == before.request, request.state != before.request.state
        resumed, name = new_state and request.state == "playing", playback.output
        looks_first = not same or resumed
        try:
            if looks_first:
                self._aligner.refresh()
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
        if not (same or looks_first):
            self.displays_changed()  # an old reading could end a claim that is still owed
        if same or name not in self.displays.outputs:
            return playback.plan | rate_keys(request)
        return self._serve(playback, new_state=new_state)

    def _take(self, playback: Playback, request: Request) -> None:
        held = self.holder(playback.output) is playback
        playback.take(request, self._now())
        self._judge(playback)
        if held and self.holder(playback.output) is not playback:
            self._timing[playback.output].due_ns = self._now()

    def _vacate(self, playback: Playback, *, linger: bool) -> None:
        name = playback.output
        if self.holder(name) is playback:
            others = (it for it in self.playbacks.on(name) if it is not playback)
            alone = not any(it.hold.chooses for it in others)
            settings = self.config.settings(self.displays.outputs.get(name))
            self._timing[name].due_ns = self._now() + (settings.linger if linger and alone else 0)

    def _serve(self, playback: Playback, *, new_state: bool = False) -> Plan:
        name = playback.output
        was = self.displays.outputs[name].current
        if self.holder(name) is playback:
            if playback.hold.chooses and playback.asks_anew:
                playback.asks_anew = False
                self._timing[name].requested()
            self._aligner.align(name)
        else:
            self._aligner.replan(self.displays.outputs[name], None, only=playback)
        playback.renew(self._now())
        output = self.displays.outputs[name]
        switched = output.current.key != was.key
        if switched or playback.plan["pending_ms"]:
            settle_ms = self.config.settings(output).settle // 10**6
        else:
            settle_ms = playback.settle_ms(self._now()) if new_state else 0
        news = {"switched": switched, "settle_ms": settle_ms}
        return playback.plan | rate_keys(playback.request) | news
