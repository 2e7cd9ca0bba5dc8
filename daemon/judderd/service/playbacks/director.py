"""Takes the players' calls, and keeps each output in its holder's mode or else the user's.

Every delay (linger, hotplug, flap limit, retry) is a time at which an output is due, and `tick`
brings due outputs in line. The director never waits, and one thread runs all of it.
"""

import contextlib
import copy
import logging
from collections.abc import Callable, Iterator, Mapping

from judderd.config.settings import Config
from judderd.decision._sight import Seen, as_seen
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
from judderd.service.playbacks._one_mode import OneMode, is_next_video
from judderd.service.playbacks.aligner import Aligner
from judderd.service.playbacks.plans import plan_for, plan_to_stand_back, rate_keys
from judderd.service.playbacks.playback import Playback, Playbacks
from judderd.service.switching._due import Due
from judderd.service.switching.switcher import Switcher

log = logging.getLogger(__name__)

_LONG_LINGER_NS = 600 * 10**9


class Director:
    def __init__(
        self,
        displays: Displays,
        switcher: Switcher,
        config: Config,
        now: Callable[[], int],
        ids: Iterator[int] | None = None,
    ) -> None:
        self.displays, self.switcher, self._now = displays, switcher, now
        self.playbacks = Playbacks(ids)
        self._locked = False
        self.ended: Playback | None = None  # the last one, for `status` to explain
        self._aligner = aligner = Aligner(displays, switcher, self.playbacks, config, now)
        self._timing, self.as_scanned = aligner.changes.timing, aligner.changes.as_scanned
        self.holder, self.clocks_read = aligner.holder, aligner.clocks_read
        self.around_switch = aligner.around_switch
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

    def open(self, request: Request, stands_for: object = None) -> tuple[int, Plan]:
        self._aligner.refresh()
        playback = self.playbacks.add(request, self._watched(request).name)
        playback.stands_for = stands_for
        log.info("%s plays %s fps on %s", request.player, format_rate(request.fps), playback.output)
        try:
            self._take(playback, request)
            plan = self._serve(playback)
        except Exception as error:
            self.stop(playback.id, linger=False)
            playback.plan = playback.plan | {"reason": f"The switch failed: {error}."}
            raise
        playback.renew(self._now())
        return playback.id, plan

    def update(
        self,
        playback_id: int,
        fps: float,
        options: Mapping[str, object],
        sample: Sample | None = None,
    ) -> Plan:
        playback = self.playbacks.get(playback_id)
        request = read_request(fps, options, playback.said, sample)
        if request.pid != playback.request.pid:
            raise UnknownPlayback(f"playback {playback_id} belongs to another process")
        if sample or options.get("restart"):
            playback.hold = playback.hold.for_next_video()
            if is_next_video(playback.said, request):
                playback.one_mode = OneMode()
        try:
            return self._change_or_end(playback, request, bool(PLACE_OPTIONS & options.keys()))
        finally:
            playback.renew(self._now())

    def see(self, playback: Playback, seen: Seen) -> None:
        """Takes what the desktop shows of its window."""
        if seen.video != playback.seen.video:
            playback.one_mode = OneMode()
        playback.seen = seen
        try:
            self._change_or_end(playback, playback.said, bool(seen.output or seen.area))
        except JudderError as error:
            log.warning("%s: %s", playback.request.player, error)

    def screen_locked(self, locked: bool) -> None:
        self._locked = locked
        for playback in self.playbacks:
            self.see(playback, playback.seen)

    def stop(self, playback_id: int, *, linger: bool) -> None:
        playback = self.playbacks.get(playback_id)
        log.info("%s stopped", playback.request.player)
        self._vacate(playback, linger=linger and not playback.request.tune)
        self.playbacks.remove(playback)
        self.ended, playback.plan = playback, playback.played_plan or playback.plan

    def player_quit(self, playback_id: int) -> None:
        """The mode returns at once, unless the user wants it kept until the next film."""
        output = self.displays.outputs.get(self.playbacks.get(playback_id).output)
        self.stop(playback_id, linger=self.config.settings(output).linger > _LONG_LINGER_NS)

    def choose(self, request: Request) -> Plan:
        self._aligner.refresh()
        output = self._watched(request)
        if restraint := self._restraint(request, output.name):
            return plan_to_stand_back(request, output, self._settings(output), restraint)
        choice = self._decide(request, output)
        plan = plan_for(request, output, self.config.settings(output), choice)
        unseen = as_seen(request, Seen(), locked=self._locked).out_of_sight
        return plan | {"would_switch": choice.winner.mode.key != output.current.key and not unseen}

    def enable(self, enabled: bool) -> bool:
        self.enabled = enabled
        for name in self.displays.outputs:  # a mode that only lingers goes too
            self._timing[name].requested()
            self._timing[name].schedule(self._now(), Due.NEW_TERMS)
        self.reconfigure(self.config)
        self.tick()
        return enabled

    def reconfigure(self, config: Config) -> None:
        self._aligner.config = config
        for playback in self.playbacks:
            playback.one_mode = OneMode()  # the user has acted, so each video starts afresh
            self._judge(playback, linger=False)
            self._timing[playback.output].schedule(self._now(), Due.NEW_TERMS)

    def displays_changed(self, *, replugged: bool = False) -> None:
        """The backend saw a change; or, if `replugged`, the kernel did."""
        if replugged:
            for name in self.displays.outputs:
                self._timing[name].replugged(self._now())
        with contextlib.suppress(JudderError):
            self._aligner.refresh()

    def woke_up(self) -> None:
        for name in self.displays.outputs:
            self._timing[name].woke_up(self._now())
        self.displays_changed(replugged=True)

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
                self._timing[playback.output].schedule(now, Due.NEW_TERMS)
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
        off = not (self.enabled or request.tune)
        barred = playback._barred = bool(
            off or why_not_for_player(request, settings, backend) or self._unplaced(request)
        )
        short, now = is_short(request, settings), self._now()
        linger_ns = settings.linger if linger else 0
        hold = next_hold(
            playback.hold, request, now, barred=barred, short=short, linger_ns=linger_ns
        )
        if not settings.mid_film and (output := self.displays.outputs.get(playback.output)):
            free = not (barred or short)
            playback.one_mode = playback.one_mode.following(request, output.current, now, free=free)
        playback.hold = playback.one_mode.prolong(hold)

    def _change_or_end(self, playback: Playback, said: Request, placed: bool) -> Plan:
        try:
            return self._change(playback, said, placed=placed)
        except Exception as error:
            if not isinstance(error, JudderError):  # a bug, which the next `tick` would meet again
                self.stop(playback.id, linger=False)
            raise

    def _change(self, playback: Playback, said: Request, *, placed: bool) -> Plan:
        """`placed`: the caller has named its window again, which may have moved."""
        before, request = copy.copy(playback), as_seen(said, playback.seen, locked=self._locked)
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
            self._take(playback, said)  # a plugin names a new file only once
            raise
        if name != before.output:
            self._vacate(playback, linger=True)
            playback.output, playback.hold, playback.asks_anew = name, Hold(), True
            playback.one_mode = OneMode()
        self._take(playback, said)
        judged = (playback.output, playback.hold, playback.restraint)
        same &= not new_state and request.locked == before.request.locked
        same &= judged == (before.output, before.hold, before.restraint)
        if not (same or looks_first):
            self.displays_changed()  # read again, or we may drop a pending restore
        if same or name not in self.displays.outputs:
            return playback.plan | rate_keys(request)
        return self._serve(playback, new_state=new_state)

    def _take(self, playback: Playback, said: Request) -> None:
        held = self.holder(playback.output) is playback
        playback.take(said, self._now(), locked=self._locked)
        self._judge(playback)
        if held and self.holder(playback.output) is not playback:
            self._timing[playback.output].schedule(self._now(), Due.HOLD_ENDS)

    def _vacate(self, playback: Playback, *, linger: bool) -> None:
        name = playback.output
        if self.holder(name) is playback:
            others = (it for it in self.playbacks.on(name) if it is not playback)
            alone = not any(it.hold.chooses for it in others)
            settings = self.config.settings(self.displays.outputs.get(name))
            linger_ns = settings.linger if linger and alone else 0
            self._timing[name].schedule(self._now() + linger_ns, Due.HOLD_ENDS)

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
        output = self.displays.outputs[name]
        switched = output.current.key != was.key
        if switched or playback.plan["pending_ms"]:
            settle_ms = self.config.settings(output).settle // 10**6
            settle_ms = max(settle_ms, playback.settle_ms(self._now()))
        else:
            settle_ms = playback.settle_ms(self._now()) if new_state else 0
        news = {"switched": switched, "settle_ms": settle_ms}
        return playback.plan | rate_keys(playback.request) | news
