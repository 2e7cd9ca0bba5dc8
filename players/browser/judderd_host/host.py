"""Acts on the extension's messages. When the process ends, the daemon ends its playbacks."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from judderd.errors import JudderError, NoBus, NoDaemon
from judderd.selection.rates import format_rate
from judderd.system.bus_call import INTERFACE, NAME, PATH, call_daemon, session_bus
from judderd.system.glib import GLib

from .film import Film, Plan
from .messages import Message
from .unrest import _FlashGuard

MAX_TABS = 8
_GRACE_MS = 5000  # an older extension says no more once it has lost the film
_RETRY_S = 5
_BUS = "org.freedesktop.DBus"


class Host:
    def __init__(self, player: str, tell: Callable[[Mapping[str, object]], None]) -> None:
        self._player, self._tell = player, tell
        self._films: dict[int, Film] = {}
        self._grace_timers: dict[int, int] = {}
        self._flash_guard = _FlashGuard()
        self._bus: Any = None  # kept, as the playbacks end when the connection is collected
        self._retry_s = 0.0

    def handle(self, message: Message) -> None:
        if message.type == "status":
            self._tell_status()
            return
        tab = message.tab
        if timer := self._grace_timers.pop(tab, 0):
            GLib.source_remove(timer)
        if message.type == "stop":
            self._stop(tab)
        elif report := message.report:
            self._admit(tab)
            self._ask(tab, lambda film: film.report(report))
            film = self._films.get(tab)
            wanted = bool(film and film.id and film.wants_stamps(report.source))
            self._tell({"type": "stamps", "tab": tab, "wanted": wanted})
        elif tab in self._films:
            self._ask(tab, lambda film: film.enter(message.state or "loading"))
            if message.type == "lost":
                self._grace_timers[tab] = GLib.timeout_add(_GRACE_MS, self._stop, tab)

    def _admit(self, tab: int) -> None:
        if tab in self._films:
            return
        if len(self._films) >= MAX_TABS:
            self._stop(next((it for it, film in self._films.items() if film.is_away), tab))
        if len(self._films) < MAX_TABS:
            self._films[tab] = Film(self._player, self._flash_guard)

    def _ask(self, tab: int, call: Callable[[Film], Plan]) -> None:
        film = self._films.get(tab)
        if not film or film.failed or time.monotonic() < self._retry_s:
            return
        was_open = film.id
        try:
            self._subscribe()
            self._follow(tab, call(film))
        except (NoBus, NoDaemon) as error:
            self._retry_s = time.monotonic() + _RETRY_S
            self._tell_trouble(error)
        except JudderError as error:
            film.failed = True
            film.stop()
            self._tell_trouble(error)
        else:
            if not was_open:
                self._tell_status()  # which takes an earlier trouble off the button

    def _stop(self, tab: int) -> None:
        self._grace_timers.pop(tab, None)
        if film := self._films.pop(tab, None):
            film.stop()

    def _follow(self, tab: int, plan: Plan) -> None:
        film, settle_ms = self._films[tab], plan.get("settle_ms", 0)
        awaited, film.awaits_sound = film.awaits_sound, plan.get("awaits_sound", film.awaits_sound)
        if (settle_ms and not plan["pending_ms"]) or (awaited and not film.awaits_sound):
            self._tell({"type": "settle", "tab": tab, "ms": settle_ms})  # replaces the last one

    def _subscribe(self) -> None:
        if not self._bus:
            self._bus = session_bus()
            subscribe = self._bus.con.signal_subscribe
            subscribe(NAME, INTERFACE, "PlanChanged", PATH, None, 0, self._on_new_plan)
            subscribe(_BUS, _BUS, "NameOwnerChanged", None, NAME, 0, self._on_new_daemon)

    def _on_new_plan(self, *details: Any) -> None:
        playback_id, plan = details[-1].unpack()
        for tab, film in self._films.items():
            if film.id == playback_id:
                film.heard(plan)
                self._follow(tab, plan)

    def _on_new_daemon(self, *details: Any) -> None:
        _, gone, _ = details[-1].unpack()
        if gone:  # and its playbacks with it
            self._films.clear()

    def _tell_status(self) -> None:
        try:
            lines = list(_status_lines(call_daemon("GetStatus")[0]))
        except JudderError as error:
            self._tell_trouble(error)
        else:
            self._tell({"type": "status", "ok": True, "lines": lines})

    def _tell_trouble(self, error: JudderError) -> None:
        lines = [f"{error}.", "`judderctl doctor` checks the installation."]
        self._tell({"type": "status", "ok": False, "lines": lines})


def _status_lines(status: Mapping[str, Any]) -> Iterator[str]:
    for output in status["outputs"]:
        line = f"{output['display'] or output['name']}: {format_rate(output['refresh_hz'])} Hz"
        playing = [it for it in status["playbacks"] if it["output"] == output["name"]]
        yield ", ".join(
            [
                line,
                *(f"{it['player']} at {format_rate(it['fps'])} fps" for it in playing if it["fps"]),
            ]
        )
    yield status["why"]
