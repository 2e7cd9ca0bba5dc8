"""The playbacks that stand in for players with no plugin. Runs in the worker's thread."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from judderd.decision.placement import are_apart
from judderd.decision.request import Request, read_request
from judderd.errors import JudderError, UnknownPlayback
from judderd.service.mpris.files import Video
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot
from judderd.windows.window import Program, Window

log = logging.getLogger(__name__)

_Hold = Callable[[str, int], None]
_LONGEST_SWITCH_NS = 30 * 10**9
_ANYWAY = "so the mode stays: `mpris: yes` in the config switches anyway."
_NO_FILE = "This is no local file, and the player does not tell its frame rate, so the mode stays."


@dataclass(frozen=True)
class Showing:
    owner: str  # its connection; one process, such as VLC, may have several
    player: str
    pid: int
    video: Video | None  # None until its file has been read
    speed: float
    state: str = ""  # empty while it has nothing that may be a video
    program: Program = Program()  # noqa: RUF009 (frozen)
    window: Window | None = None
    fullscreen: bool | None = None  # None: not known
    length_ms: int = 0
    path: Path | None = None

    def why_not(self, director: Director) -> str:
        """Why this player may not switch the display; empty if it may."""
        if director.config.mpris is True:
            return ""
        if self.fullscreen is None:
            return f"Nothing tells whether {self.player} is in full screen, {_ANYWAY}"
        if not self.fullscreen:
            return f"{self.player} is not in full screen, {_ANYWAY}"
        if not self.window and are_apart(director.displays.outputs.values()):
            return f"Nothing tells which display {self.player} is on, {_ANYWAY}"
        return ""


def place_of(window: Window | None) -> dict[str, Any]:
    if not window:
        return {}
    return {"outputs_under": [window.output]} if window.output else {"window": list(window.area)}


def program_of(request: Request) -> Program:
    pid = request.window_pid or request.pid
    return Program.of(pid, request.window_class, hosted=request.embedded)


class StandIn:
    def __init__(self, hold: _Hold = lambda *_: None, move_end: _Hold = lambda *_: None) -> None:
        """`hold` keeps a player paused until a time. `move_end` does, if it is still held."""
        self.players: Sequence[Showing] = ()
        self.with_plugin: frozenset[str] = frozenset()
        self._hold, self._move_end = hold, move_end
        self._ids: dict[str, int] = {}
        self._told: dict[str, tuple[Video | None, dict[str, Any]]] = {}
        self._paths: dict[str, Path | None] = {}
        self._black_until: dict[str, int] = {}
        self._seen: object = None

    def owns(self, playback: Playback) -> bool:
        return playback.id in self._ids.values()

    def is_stale(self, snapshot: Snapshot) -> bool:
        """Whether these playbacks need an update. It also pauses those whose screen is black."""
        for owner, number in self._ids.items():
            playback = snapshot.playbacks.get(number)
            if playback and playback.black_until_ns != self._black_until.get(owner, 0):
                self._black_until[owner] = playback.black_until_ns
                if playback.request.fps and playback.request.state == "playing":
                    self._hold(owner, playback.black_until_ns)
        others = [(it.id, _comes_first(it)) for it in self._others(snapshot.playbacks.values())]
        seen, self._seen = self._seen, (others, list(snapshot.outputs))
        return bool(self.players) and seen != self._seen

    def update(self, director: Director, players: Sequence[Showing] | None = None) -> None:
        self.players = self.players if players is None else players
        others = self._others(director.playbacks)
        plugins = [program_of(it.request) for it in others]
        # A plugin that has gone quiet means it, for instance outside full screen.
        self.with_plugin = frozenset(
            it.owner
            for it in self.players
            if it.owner in self.with_plugin or any(map(it.program.may_be, plugins))
        )
        wanted = {
            it.owner: it
            for it in self.players
            if it.state and it.owner not in self.with_plugin and not any(map(_comes_first, others))
        }
        for owner in self._told.keys() - wanted.keys():
            self._stop(director, owner)
        for showing in wanted.values():
            try:
                self._report(director, showing)
            except UnknownPlayback:  # stopped by hand, and so it stays until the next film
                del self._ids[showing.owner]
            except JudderError as error:
                log.warning("MPRIS: %s", error)

    def _others(self, playbacks: Iterable[Playback]) -> list[Playback]:
        return [it for it in playbacks if not self.owns(it)]

    def _stop(self, director: Director, owner: str) -> None:
        del self._told[owner], self._paths[owner]
        self._black_until.pop(owner, None)
        number = self._ids.pop(owner, None)
        if number and any(it.id == number for it in director.playbacks):
            director.stop(number, linger=any(it.owner == owner for it in self.players))

    def _report(self, director: Director, showing: Showing) -> None:
        owner, video, options = showing.owner, showing.video, _options(showing, director)
        before = self._told.get(owner)
        new_file = not before or self._paths[owner] != showing.path
        self._told[owner], self._paths[owner] = (video, options), showing.path
        if before == (video, options) and not new_file:
            return
        new_film = not before or before[0] != video
        if new_file and not any(it.id == self._ids.get(owner) for it in director.playbacks):
            self._ids.pop(owner, None)
        if not (new_file or owner in self._ids):
            return
        if owner in self._ids:
            director.playbacks.get(self._ids[owner])  # one that is gone must not be paused
        sample = video.sample if video else None
        afresh = options | {"restart": True, "header_fps": 0.0}
        request = read_request(0, afresh, None, sample)
        begins = new_film or (before and before[1]["stand_back"])
        if held := begins and _switches(request, director):
            self._hold(owner, time.monotonic_ns() + _LONGEST_SWITCH_NS)
        try:
            if owner not in self._ids:
                self._ids[owner], _ = director.open(request)
            elif new_film:
                director.update(self._ids[owner], 0, afresh, sample)
            else:
                director.update(self._ids[owner], 0, options)
        finally:
            if held:
                ours = (it for it in director.playbacks if it.id == self._ids.get(owner))
                self._black_until[owner] = next((it.black_until_ns for it in ours), 0)
                self._move_end(owner, self._black_until[owner])


def _options(showing: Showing, director: Director) -> dict[str, Any]:
    sample = showing.video and showing.video.sample
    length_ms = (sample and sample.duration_ms) or showing.length_ms
    endless = "The video's length is not known, so the mode stays." if sample else ""
    reason = showing.why_not(director) or ("" if length_ms else endless)
    return place_of(showing.window) | {
        "player": f"{showing.player} (MPRIS)",
        "state": showing.state,
        "speed": showing.speed,
        "duration_ms": length_ms,
        "window_pid": showing.pid,
        "window_hidden": bool(showing.window and showing.window.hidden),
        "fullscreen": bool(showing.fullscreen),
        "stand_back": reason if showing.path else _NO_FILE,
        "can_resample": False,
    }


def _switches(request: Request, director: Director) -> bool:
    """Whether playing this would switch. Asked first, so that the pause precedes the black."""
    if request.state != "playing" or request.stand_back or not director.displays.backend.sets_modes:
        return False
    plan = director.choose(request)
    output = director.displays.outputs[plan["output"]]
    blanks = director.config.settings(output).settle > 0
    return bool(blanks and plan["active"] and plan["mode_id"] != output.current.id)


def _comes_first(playback: Playback) -> bool:
    """Whether this playback outranks MPRIS: it names no window, so may be for the same film."""
    request = playback.request
    named = request.window_pid or request.window_class or request.browser
    return playback.hold.chooses and not named
