"""Looks at one player's window when its `ScreenRate` wants that. Lives in the main loop."""

import time
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from judderd.decision._sight import Seen, as_seen
from judderd.display.backend import Output
from judderd.errors import JudderError
from judderd.rate._screen import Finding, ScreenRate
from judderd.selection.modes import Mode
from judderd.service._looking.looker import Looker
from judderd.service.mpris.playback import Showing
from judderd.service.mpris.watcher import Mpris
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.worker import Worker
from judderd.system.glib import GLib
from judderd.system.main_loop import call_soon

_TRIAL_NS = 4 * 10**9
_WHILE_BLACK_NS = 2 * 10**8


@dataclass(frozen=True)
class Scene:
    showing: Showing
    playback: Playback
    output: Output
    home: Mode

    @property
    def is_switched(self) -> bool:
        return self.output.current.key != self.home.key

    @property
    def is_watched(self) -> bool:
        return not self.playback._barred and self.playback.request.state in ("playing", "paused")

    @property
    def handle(self) -> tuple[str, str]:
        return self.showing.window._handle if self.showing.window else ("", "")


class WindowFollower:
    def __init__(self, worker: Worker, mpris: Mpris, *, is_page: bool) -> None:
        self._worker, self._mpris = worker, mpris
        self._screen = ScreenRate(is_page=is_page)
        self._scene: Scene | None = None
        self._looker: Looker | None = None
        self._terms: object = None  # a look is of no use once they change
        self._told: object = None
        self._timer = 0
        self._asks_for_trial = self._paused_for_trial = False
        self.left_ns = 0  # when it last had a playback

    def follow(self, scene: Scene | None) -> None:
        if scene and not scene.is_switched and not (self._scene and scene.is_watched):
            self._screen.forget()
        if self._scene:
            self.left_ns = time.monotonic_ns()
        self._scene = scene
        self._step()

    def _step(self) -> None:
        if self._timer:
            GLib.source_remove(self._timer)
        self._timer, scene, now = 0, self._scene, time.monotonic_ns()
        if not scene:
            self._told = None
            return self._stop_looking()
        showing = scene.showing
        if showing._clip and showing.state == "playing":
            self._screen.told(showing._clip, now)
        if self._screen.on_trial and not scene.is_watched:
            self._screen.forget()
        self._tell_worker(scene)
        if not scene.is_watched or (showing._has_mpris and not showing._clip):
            return self._stop_looking()
        if self._screen.on_trial and not self._paused_for_trial:
            return self._ask_for_trial(scene, self._screen.on_trial)
        return self._look_when_due(scene, now)

    def _look_when_due(self, scene: Scene, now: int) -> None:
        state, screen = scene.playback.request.state, self._screen
        waits = scene.playback.waits_until_ns > now or scene.showing.owner in self._mpris.holds
        waits &= not screen.on_trial
        terms = scene.output.name, scene.output.current.key, scene.handle, state, waits
        if terms != self._terms:
            self._terms = terms
            screen.begin(now)
            self._rest()
        due_ns = now + _WHILE_BLACK_NS if waits else screen.next_look_ns
        may_hide_video = scene.showing._is_browser and scene.is_switched and screen.finding.fps
        if due_ns is None or (state == "paused" and not may_hide_video):
            self._rest()
        elif due_ns > now:
            self._rest()
            self._timer = GLib.timeout_add((due_ns - now) // 10**6 + 1, self._step)
        else:
            if self._looker and self._looker.target != (scene.handle, scene.output.name):
                self._looker.close()
                self._looker = None
            self._looker = self._looker or Looker(scene.handle, scene.output)
            self._looker.look(self._saw)

    def _saw(self, seen: list[int] | JudderError) -> None:
        scene, screen, now = self._scene, self._screen, time.monotonic_ns()
        if not scene:
            return
        if isinstance(seen, JudderError):
            screen.saw_nothing(str(seen), now)
        elif screen.on_trial:
            screen.saw_on_trial(seen, now)
        elif scene.playback.request.state == "paused":
            screen.saw_in_pause(seen, now)
        else:
            screen.saw(seen, scene.output.current.rate, scene.home.rate, now)
        self._step()

    def _rest(self) -> None:
        if self._looker:
            self._looker.rest()

    def _stop_looking(self) -> None:
        if self._looker:
            self._looker.close()
        self._looker = self._terms = None

    def _ask_for_trial(self, scene: Scene, fps: Fraction) -> None:
        """The trial pauses the player, so it is held only if a switch would pause it anyway."""

        def would_switch(director: Director) -> bool:
            request = as_seen(scene.playback.said, Seen(finding=Finding(fps, "")), locked=False)
            return bool(director.choose(request).get("would_switch"))

        def answered(would: object) -> None:
            self._asks_for_trial, now = False, time.monotonic_ns()
            if would is False:
                self._screen.pass_trial(now)
            elif would is not True or not self._scene or self._scene.showing.state != "playing":
                self._screen.saw_nothing("the video has stopped", now)
            elif self._screen.on_trial:
                self._paused_for_trial = True
                self._mpris._pause(scene.showing.owner, now + _TRIAL_NS)
            self._step()

        self._rest()
        if not self._asks_for_trial:
            self._asks_for_trial = True
            self._worker.post(would_switch, partial(call_soon, answered))

    def _tell_worker(self, scene: Scene) -> None:
        seen = Seen(finding=self._screen.finding, video=self._screen.videos)
        ends_trial = self._paused_for_trial and not self._screen.on_trial

        def tell(director: Director) -> None:
            for playback in director.playbacks:
                if playback.id == scene.playback.id and playback.stands_for._needs_screen:
                    director.see(playback, seen)
                    if ends_trial:
                        self._mpris.stand_in.resume_in_time(playback)

        if ends_trial or (scene.playback.id, seen) != self._told:
            self._told = scene.playback.id, seen
            self._paused_for_trial &= not ends_trial
            self._worker.post(tell)
