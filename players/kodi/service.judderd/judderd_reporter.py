"""Follows Kodi's player and reports it. Kodi runs every callback in this one thread."""

# Kodistubs has no py.typed marker.
# mypy: disable-error-code="import-untyped", allow-subclassing-any

from __future__ import annotations

import contextlib
import json
import os
import re
import time
from pathlib import Path
from typing import Any

import xbmc
import xbmcaddon
import xbmcgui
from judderd_bus import CallFailed, Playback
from judderd_rate import SteadyRate

# A sandbox's pids mean nothing to judderd, so there the playback lives on a renewed lease.
_SANDBOXED = Path("/.flatpak-info").exists()
_OWNER = {"detach": True, "lease_ms": 10_000} if _SANDBOXED else {"pid": os.getpid()}
_REPEAT_S = 3 if _SANDBOXED else 30  # which also finds a restarted daemon
_TICK_S = 0.25
_SWITCHED, _STANDING_DOWN, _FAILED = 30010, 30011, 30012


class Reporter(xbmc.Player):
    def __init__(self) -> None:
        super().__init__()
        self._playback, self._addon = Playback(), xbmcaddon.Addon()
        self._rate = SteadyRate() if self.isPlayingVideo() else None
        self._reported: tuple[float, float] | None = None  # the rate, and when
        self._resume_at: float | None = None
        self._last: tuple[float, dict[str, Any]] | None = None  # the rate and the options
        self._last_hz = 0.0
        self._noticed: set[int] = set()

    def onAVStarted(self) -> None:
        self._rate, self._reported, self._resume_at = SteadyRate(), None, None
        self._noticed.discard(_STANDING_DOWN)
        self.tick()

    def onPlayBackResumed(self) -> None:
        self._resume_at = None  # any later pause is the user's

    def tick(self) -> None:
        now = time.monotonic()
        if self._rate and not self.isPlaying():
            self._rate = self._resume_at = None
        if self._resume_at and now >= self._resume_at:
            self._resume()
        fps = self._video_rate(now)
        if not fps:
            self._reported = None
            self._stop()
            if self._last and f"{self._last_hz:.2f}" not in xbmc.getInfoLabel(
                "System.ScreenResolution"
            ):
                self._last = None  # Kodi has seen the restore
        elif not self._reported or fps != self._reported[0]:
            self._report(fps, is_news=True)
        elif now - self._reported[1] >= _REPEAT_S:
            self._report(fps, is_news=False)

    def hold_until_exit(self) -> None:
        """On X11 Kodi's last act is to set the mode it last saw. The restore must come after it."""
        if self._last:
            with contextlib.suppress(CallFailed):
                self._playback.report(*self._last)

    def close(self) -> None:
        if self._resume_at:
            self._resume()
        self._stop()

    def _video_rate(self, now: float) -> float:
        if not self._rate or not self.isPlayingVideo():
            return 0
        if not self._rate.fps or xbmc.getCondVisibility("Player.Playing"):  # not paused or winding
            tempo = _number("Player.PlaySpeed") if xbmc.getCondVisibility("Player.IsTempo") else 1
            self._rate.sample(_number("Player.Process(videofps)") * tempo, now)
        return self._rate.fps

    def _report(self, fps: float, *, is_news: bool) -> None:
        self._reported = fps, time.monotonic()
        if _kodi_setting("videoplayer.adjustrefreshrate"):
            self._stop()
            self._notice_once(_STANDING_DOWN)
            return
        with contextlib.suppress(RuntimeError):  # it is being disabled
            self._addon = xbmcaddon.Addon()  # a new one has the newest settings
        options = _options(self._addon.getSetting("output").strip())
        try:
            plan = self._playback.report(fps, options)
        except CallFailed as failure:
            _log(str(failure))
            self._notice_once(_FAILED)
            return
        self._noticed.clear()
        self._last, self._last_hz = (fps, options), plan["refresh_hz"]
        if not (plan["settle_ms"] or plan["switched"] or (is_news and plan["pending_ms"])):
            return
        wait_ms = int(plan["pending_ms"] + plan["settle_ms"])
        if wait_ms and self._addon.getSettingBool("pause"):
            self._pause(wait_ms / 1000)
        if self._addon.getSettingBool("notify"):
            self._notice(
                _SWITCHED, wait_ms + 3000, fps=f"{fps:.5g}", hz=f"{plan['refresh_hz']:.5g}"
            )

    def _stop(self) -> None:
        try:
            self._playback.stop()
        except CallFailed as failure:
            _log(str(failure))

    def _pause(self, seconds: float) -> None:
        if self._resume_at or not xbmc.getCondVisibility("Player.Paused"):
            self._resume_at = time.monotonic() + seconds
            _set_playing(playing=False)

    def _resume(self) -> None:
        self._resume_at = None
        _set_playing(playing=True)

    def _notice_once(self, text_id: int) -> None:
        if text_id not in self._noticed:
            self._noticed.add(text_id)
            self._notice(text_id, 8000)

    def _notice(self, text_id: int, time_ms: int, **values: str) -> None:
        text = self._addon.getLocalizedString(text_id).format(**values)
        _log(text)
        icon = self._addon.getAddonInfo("icon")
        xbmcgui.Dialog().notification("judderd", text, icon, time_ms, sound=False)


class Lifetime(xbmc.Monitor):
    kodi_quits = False

    def onNotification(self, sender: str, method: str, data: str) -> None:
        self.kodi_quits = self.kodi_quits or method == "System.OnQuit"


def run() -> None:
    lifetime, reporter = Lifetime(), Reporter()
    _log("ready")
    while not lifetime.waitForAbort(_TICK_S) and not lifetime.kodi_quits:
        reporter.tick()
    if lifetime.kodi_quits:
        reporter.hold_until_exit()
    else:
        reporter.close()


def _options(output: str) -> dict[str, Any]:
    monitor = _kodi_setting("videoscreen.monitor") or ""
    width, height = (
        # Kodi writes these with a thousands separator.
        int(re.sub(r"\D", "", xbmc.getInfoLabel(f"Player.Process(video{side})")) or 0)
        for side in ("width", "height")
    )
    return {
        "player": "Kodi",
        "output": output or ("" if monitor == "Default" else monitor),
        "width": width,
        "height": height,
        "can_resample": bool(_kodi_setting("videoplayer.usedisplayasclock")),
        **_OWNER,
    }


def _number(label: str) -> float:
    try:
        return float(xbmc.getInfoLabel(label).replace(",", "."))
    except ValueError:
        return 0


def _rpc(method: str, **parameters: object) -> Any:
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}
    return json.loads(xbmc.executeJSONRPC(json.dumps(request))).get("result")


def _kodi_setting(name: str) -> Any:
    return (_rpc("Settings.GetSettingValue", setting=name) or {}).get("value")


def _set_playing(*, playing: bool) -> None:
    """Player.pause() only toggles, and so could undo what the user just did."""
    for player in _rpc("Player.GetActivePlayers") or []:
        if player["type"] == "video":
            _rpc("Player.PlayPause", playerid=player["playerid"], play=playing)


def _log(text: str) -> None:
    xbmc.log(f"judderd: {text}", xbmc.LOGINFO)
