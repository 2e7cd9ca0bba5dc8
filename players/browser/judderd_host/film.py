"""One tab's playback in the daemon, held from video to video while the tab shows any."""

import contextlib
import math
import os
import time
from collections.abc import Mapping
from typing import Any

from judderd.display.wayland import compositor_listens
from judderd.errors import JudderError
from judderd.system._x_client import is_x_client
from judderd.system.bus_call import call_daemon, pack

from .messages import Report
from .unrest import CALM_S, NEW_FILM, NEW_RATE, _FlashGuard

_LONGEST_ADVERT_MS = 180_000
_SAME_LENGTH_MS = 2000
_SAME_RATE = 0.015
_AWAY = "hidden", "ended"
_REPORT_S = 2.25  # as in content.js
_RESTLESS = (
    f"The page keeps changing its video or its rate: it is ignored until it rests for {CALM_S} s."
)
_UNPLACED = "The browser hides which display the film is on, to resist fingerprinting."

Plan = Mapping[str, Any]


class Film:
    def __init__(self, player: str, flash_guard: _FlashGuard) -> None:
        self.id = 0
        self.failed = False  # asking again could blank the screen again
        self.is_away = False  # it has let the mode go, so its return is like a new film
        self.awaits_sound = False
        self._player, self._flash_guard = player, flash_guard
        self._programme: Report | None = None
        self._fps = 0.0
        self._mode_id = ""
        self._facts: Mapping[str, object] = {}
        self._sampled: tuple[int, int] | None = None
        self._due_s = 0.0
        self._on_wayland = compositor_listens()

    def report(self, report: Report) -> Plan:
        """The plan is empty if the daemon was not asked."""
        was_away = self.is_away
        self._set_away(report.state in _AWAY or not report.fullscreen)
        held, restart = self._programme, False
        if held and report.source != held.source:
            restart = was_away or self._is_another_programme(held, report)
        if restart or not self._programme or report.source == self._programme.source:
            self._programme = report
        expected = NEW_FILM if not self._fps else NEW_RATE if restart else 0
        # A Wayland window does not know where it is, only which screen it is on.
        window = report.screen if self._on_wayland else report.window
        if self._flash_guard.is_too_much(time.monotonic(), expected):
            stand_back = _RESTLESS
        else:
            stand_back = _UNPLACED * (not any(window) and _has_several_displays())
        facts = {
            "player": self._player,
            "browser": True,
            "x11": is_x_client(os.getppid()),
            "can_resample": False,
            "await_sound": True,
            "state": report.state,
            "fullscreen": report.fullscreen,
            "visible": report.fullscreen,
            "speed": report.speed,
            "window": window,
            "window_pid": os.getppid(),  # Chromium on X11 does not notice that it is minimised
            "duration_ms": self._programme.duration_ms,
            "stand_back": stand_back,
        }
        if not (restart or facts != self._facts or report.stamps_ns):
            return {}
        plan = self._send(facts | _evidence(report) | {"restart": restart})
        self._facts = facts
        if report.stamps_ns and report.source == self._programme.source:
            self._sampled, self._due_s = report.source, time.monotonic() + plan["report_ms"] / 1000
        return plan

    def enter(self, state: str) -> Plan:
        """A state in which there is no video to report on."""
        self._set_away(self.is_away or state in _AWAY)
        self._facts = {}
        return self._send({"state": state}) if self.id else {}

    def wants_stamps(self, source: tuple[int, int]) -> bool:
        """In the next report. Once the daemon is sure, a sample now and then will do."""
        return source != self._sampled or time.monotonic() + _REPORT_S >= self._due_s

    def heard(self, plan: Plan) -> None:
        """Counts the plan's rate if it is a new one, and not just the old one better measured."""
        is_known = plan.get("rate_is_sure", True) and not self.is_away
        if is_known and plan["fps"] != self._fps:
            sharper = math.isclose(plan["fps"], self._fps, rel_tol=_SAME_RATE)
            if not sharper or plan["mode_id"] != self._mode_id:
                self._flash_guard.note(NEW_RATE if self._fps else NEW_FILM, time.monotonic())
            self._fps = plan["fps"]
        self._mode_id = plan["mode_id"]

    def stop(self) -> None:
        playback_id, self.id = self.id, 0
        if playback_id:
            with contextlib.suppress(JudderError):  # then it has ended already
                call_daemon("Stopped", "u", playback_id)

    def _set_away(self, is_away: bool) -> None:
        self.is_away = is_away
        if is_away:
            self._fps = 0.0

    def _is_another_programme(self, held: Report, report: Report) -> bool:
        """One with a rate of its own, as against an advert or the same film in another quality."""
        if not report.stamps_ns:
            return False
        if report.duration_ms and abs(report.duration_ms - held.duration_ms) < _SAME_LENGTH_MS:
            self._programme = report
            return False
        if 0 < report.duration_ms < min(held.duration_ms or _LONGEST_ADVERT_MS, _LONGEST_ADVERT_MS):
            return False
        (alone,) = call_daemon("Choose", "da{sv}", 0.0, pack(_evidence(report)))
        if alone["active"] and alone["fps"] == self._fps:
            self._programme = report
        return bool(alone["active"] and alone["fps"] != self._fps)

    def _send(self, options: Mapping[str, object]) -> Plan:
        if self.id:
            plan: Plan = call_daemon("Update", "uda{sv}", self.id, 0.0, pack(options))[0]
        else:
            self.id, plan = call_daemon("NowPlaying", "da{sv}", 0.0, pack(options))
        self.heard(plan)
        return plan


def _has_several_displays() -> bool:
    return len(call_daemon("GetStatus")[0]["outputs"]) > 1


def _evidence(report: Report) -> dict[str, object]:
    return {"stamps_ns": report.stamps_ns, "counted_fps": report.counted_fps, "speed": report.speed}
