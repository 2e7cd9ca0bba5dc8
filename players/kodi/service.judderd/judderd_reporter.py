"""Reports Kodi's player, and acts on the plan. Kodi runs every callback in this one thread."""

# Kodistubs has no py.typed marker.
# mypy: disable-error-code="import-untyped", allow-subclassing-any

from __future__ import annotations

import contextlib
import os
import time
from pathlib import Path
from typing import Any

import xbmc
import xbmcaddon
import xbmcgui
from judderd_audio import AudioDelay
from judderd_bus import CallFailed, Playback
from judderd_evidence import Video, place
from judderd_hold import Hold
from judderd_kodi import holds, label, log, setting
from judderd_objection import objection

# A sandbox's pids mean nothing to judderd, so there the playback lives on a renewed lease.
_SANDBOXED = Path("/.flatpak-info").exists()
_OWNER = {"detach": True, "lease_ms": 10_000} if _SANDBOXED else {"pid": os.getpid()}
_SOON_S = 3
_REPEAT_S = _SOON_S if _SANDBOXED else 30  # which also finds a new daemon, or a moved window
_TICK_S = 0.25
_LAST_CALLS_S = 0.5  # for all the calls together, once Kodi quits
_NEW_WINDOW_S = 2  # after a switch Kodi's window is made anew, and may be elsewhere for a moment
_OPENING = " | ".join(
    f"Window.IsActive({name})" for name in ("fullscreenvideo", "busydialog", "busydialognocancel")
)
# While Kodi waits for a server it freezes its add-ons, which then renew no lease.
_LOADING = {**_OWNER, "player": "Kodi", "state": "loading", "lease_ms": 30_000 * _SANDBOXED}
_SWITCH = ("output", "mode_id", "switches")
_SHAPE = ("width", "height", "interlaced")
_SWITCHED, _STANDING_DOWN, _FAILED = 30010, 30011, 30012


class Lifetime(xbmc.Monitor):
    quit_at: float | None = None

    def onNotification(self, sender: str, method: str, data: str) -> None:
        if method == "System.OnQuit":
            self.quit_at = self.quit_at or time.monotonic()


class Reporter(xbmc.Player):
    def __init__(self, lifetime: Lifetime) -> None:
        super().__init__()
        self._lifetime, self._playback = lifetime, Playback(self._keep_waiting)
        self._addon, self._delay = xbmcaddon.Addon(), AudioDelay()
        self._video: Video | None = None  # None also while the next one is being opened
        self._told: dict[str, Any] = {}  # of this video
        self._is_loading = False
        self._repeat_at = self._quiet_until = 0.0
        self._plan: dict[str, Any] = {}
        self._hold = Hold(self)
        # The plan whose mode Kodi believes the display has, and its evidence.
        self._known: tuple[dict[str, Any], dict[str, Any]] | None = None
        self._noticed: set[int] = set()
        self._next_notice: tuple[str, int] | None = None

    def onPlayBackStarted(self) -> None:
        if self._next_notice:  # never shown, so the next video may tell it again
            self._noticed.clear()
        self._video, self._hold, self._next_notice = None, Hold(self), None
        self._delay.file_closed()

    def onPlayBackStopped(self) -> None:
        self.onPlayBackStarted()

    def onPlayBackEnded(self) -> None:
        self.onPlayBackStarted()

    def onAVStarted(self) -> None:
        self._video, self._told, self._hold = Video(self), {}, Hold(self)
        self._playback.afresh = True
        self._noticed.discard(_STANDING_DOWN)
        self._delay.file_opened()
        self.tick()

    def onPlayBackResumed(self) -> None:
        self._hold.resumed()

    def tick(self) -> None:
        if self._lifetime.abortRequested():
            return
        now = time.monotonic()
        self._hold.tend(now)
        if self._video and self.isPlayingVideo():
            self._report_if_due(self._video, now)
            self._listen()
            # "Set as default for all media" asks first, and must not find our share.
            asking = holds("Window.IsActive(yesnodialog)")
            self._delay.follow(0 if asking else self._plan.get("audio_delay_ms", 0))
        else:
            self._told = {}
            self._between_videos()
        self._show_next_notice()
        if self._plan.get("active") and _kodi_knows(self._plan):
            self._known = self._plan, self._told
        elif self._known and not _kodi_knows(self._known[0]):
            self._known = None

    def hold_until_exit(self) -> None:
        """On X11 Kodi's last act is to set the mode it last saw. The restore must come after it."""
        self._delay.file_closed()
        if self._known and self._known[0] is not self._plan:
            plan, evidence = self._known
            video = {key: evidence[key] for key in _SHAPE if key in evidence}
            self._stop()
            with contextlib.suppress(CallFailed):
                self._playback.report(plan["fps"], {**video, **_kodi(plan["output"])})

    def close(self) -> None:
        self._delay.follow(0)
        self._delay.file_closed()
        self._hold.end()
        self._stop()

    def _keep_waiting(self) -> bool:
        """A daemon that hangs must hold up neither the film nor Kodi's exit."""
        self._hold.tend(time.monotonic())
        if self._lifetime.abortRequested():
            xbmc.sleep(1)  # runs the callbacks, which tell whether Kodi quits
        quit_at = self._lifetime.quit_at
        return not quit_at or time.monotonic() < quit_at + _LAST_CALLS_S

    def _between_videos(self) -> None:
        """Kodi says that a video has ended only once it has begun to open the next."""
        if not self._playback.id:
            return
        if not self._is_loading:
            self._is_loading = True
            with contextlib.suppress(CallFailed):  # the next video's report will tell
                self._playback.report(0.0, _LOADING)
        is_music = self._video and self.isPlayingAudio()
        if is_music or not (holds(_OPENING) or self.isPlaying()):
            self._stop()

    def _report_if_due(self, video: Video, now: float) -> None:
        is_first, active = not self._told, self._plan.get("active")
        evidence = {
            **video.evidence(now, urgent=is_first or not active),
            "state": "paused" if self._hold.user_has_paused else "playing",
            "fullscreen": holds("System.IsFullscreen"),
        }
        ignored = {"duration_ms": 0} if active else {}  # a live stream's grows all the time
        due = now >= self._repeat_at or {**evidence, **ignored} != {**self._told, **ignored}
        if is_first or (due and now >= self._quiet_until):
            self._told, self._repeat_at, self._is_loading = evidence, now + _REPEAT_S, False
            self._report(is_first=is_first)

    def _report(self, *, is_first: bool) -> None:
        if setting("videoplayer.adjustrefreshrate"):
            self._stop()
            self._notice_once(_STANDING_DOWN)
            return
        with contextlib.suppress(RuntimeError):  # it is being disabled
            self._addon = xbmcaddon.Addon()  # a new one has the newest settings
        options = {**self._told, **place(), **_kodi(self._addon.getSetting("output").strip())}
        options["stand_back"] = objection(
            can_pause=options["can_pause"],
            will_pause=self._addon.getSettingBool("pause"),
            can_resample=options["can_resample"],
        )
        try:
            plan = self._playback.report(options["header_fps"] * options["speed"], options)
        except CallFailed as failure:
            log(str(failure))
            self._notice_once(_FAILED)
            return
        self._noticed.clear()
        # To wait at the start is better than a black-out some seconds into the film.
        if is_first or not plan["pending_ms"]:
            self._wait(plan["pending_ms"] + plan["settle_ms"])

    def _listen(self) -> None:
        try:
            plan = self._playback.news()
        except CallFailed as failure:  # judderd has gone, and its mode with it
            log(str(failure))
            self._plan, self._repeat_at = {}, time.monotonic() + _SOON_S
            return
        if not plan or plan["pending_ms"]:
            return
        self._wait(plan["settle_ms"])
        before, self._plan = self._plan, plan
        if before:
            switched = any(plan.get(key) != before.get(key) for key in _SWITCH)
        else:
            switched = plan["switched"] or plan["settle_ms"]
        if switched:
            self._quiet_until, self._next_notice = time.monotonic() + _NEW_WINDOW_S, None
            if plan.get("active") and self._addon.getSettingBool("notify"):
                rates = {"fps": f"{plan['fps']:.5g}", "hz": f"{plan['refresh_hz']:.5g}"}
                text = self._addon.getLocalizedString(_SWITCHED).format(**rates)
                self._notice(f"{text}, from {plan['rate_note']}", plan["settle_ms"] + 3000)

    def _stop(self) -> None:
        self._plan, self._is_loading = {}, False
        try:
            self._playback.stop()
        except CallFailed as failure:
            log(str(failure))

    def _wait(self, black_ms: int) -> None:
        if black_ms and self._addon.getSettingBool("pause"):
            self._hold.start(black_ms)

    def _notice_once(self, text_id: int) -> None:
        if text_id not in self._noticed:
            self._noticed.add(text_id)
            self._notice(self._addon.getLocalizedString(text_id), 8000)

    def _notice(self, text: str, time_ms: int) -> None:
        log(text)
        self._next_notice = text, time_ms

    def _show_next_notice(self) -> None:
        """After a notice that comes while another fades out, Kodi shows none at all any more."""
        if self._next_notice and not holds("Window.IsVisible(notification)"):
            (text, time_ms), self._next_notice = self._next_notice, None
            icon = self._addon.getAddonInfo("icon")
            xbmcgui.Dialog().notification("judderd", text, icon, time_ms, sound=False)


def run() -> None:
    lifetime = Lifetime()
    reporter = Reporter(lifetime)
    log("ready")
    if reporter.isPlayingVideo():
        reporter.onAVStarted()
    while not lifetime.waitForAbort(_TICK_S) and not lifetime.quit_at:
        reporter.tick()
    if lifetime.quit_at:
        reporter.hold_until_exit()
    else:
        reporter.close()
    log("ended")


def _kodi_knows(plan: dict[str, Any]) -> bool:
    return f"{plan['refresh_hz']:.2f}" in label("System.ScreenResolution")


def _kodi(output: str) -> dict[str, Any]:
    can_resample = bool(setting("videoplayer.usedisplayasclock"))
    return {"player": "Kodi", "output": output, "can_resample": can_resample, **_OWNER}
