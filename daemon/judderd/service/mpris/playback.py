"""The playbacks that stand in for players with no plugin. Runs in the worker's thread."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from judderd.decision._sight import Seen
from judderd.decision.placement import are_apart
from judderd.decision.request import Request, read_request
from judderd.errors import JudderError
from judderd.rate._screen import Clip
from judderd.service.mpris.files import Video
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot
from judderd.system._faults import contained
from judderd.windows.window import Program, Window

log = logging.getLogger(__name__)

_Pause = Callable[[str, int], None]
_LONGEST_SWITCH_NS = 30 * 10**9
_ANYWAY = "so the mode stays: `mpris: yes` in the config switches anyway."
_LEFT_TO_EXTENSION = "judderd's extension in this browser decides, and reports no film here."


@dataclass(frozen=True)
class Showing:
    """A copy of a player's record, for the worker."""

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
    has_plugin: bool = False  # once a player has had a plugin, ignore its MPRIS
    was_opened: bool = False  # this film has had a playback; if that was stopped, it stays so
    _needs_screen: bool = False  # only its window's pictures can tell its rate
    _clip: Clip | None = None
    _is_browser: bool = False
    _is_x_client: bool = False
    _has_mpris: bool = True

    def why_not(self, director: Director) -> str:
        """Why this player may not switch the display; empty if it may."""
        if self._is_browser and self.has_plugin:
            return _LEFT_TO_EXTENSION
        # The screen tells of a video only while that fills it.
        by_screen = self._needs_screen and not self.has_plugin
        if director.config.mpris is True and not by_screen:
            return ""
        stays = "so the mode stays." if by_screen else _ANYWAY
        if self.fullscreen is None:
            return f"Nothing tells whether {self.player} is in full screen, {stays}"
        if not self.fullscreen:
            return f"{self.player} is not in full screen, {stays}"
        if not self.window and are_apart(director.displays.outputs.values()):
            return f"Nothing tells which display {self.player} is on, {stays}"
        return ""


def place_of(window: Window | None) -> dict[str, Any]:
    if not window:
        return {}
    return {"outputs_under": [window.output]} if window.output else {"window": list(window.area)}


def program_of(request: Request) -> Program:
    pid = request.window_pid or request.pid
    return Program.of(pid, request.window_class, hosted=request.embedded)


class StandIn:
    """Opens, updates and stops playbacks as a plugin does. It keeps nothing about a player."""

    def __init__(self, hold: _Pause = lambda *_: None, move_end: _Pause = lambda *_: None) -> None:
        """`hold` keeps a player paused until a time. `move_end` does, if it is still paused."""
        self._pause, self._move_end = hold, move_end
        self._surroundings: object = None

    def owns(self, playback: Playback) -> bool:
        return isinstance(playback.stands_for, Showing)

    def is_stale(self, snapshot: Snapshot) -> bool:
        """Whether the displays or the other playbacks have changed since the last call."""
        others = [it for it in snapshot.playbacks.values() if not self.owns(it)]
        before = self._surroundings
        self._surroundings = [(it.id, _comes_first(it)) for it in others], list(snapshot.outputs)
        return before != self._surroundings

    def update(self, director: Director, players: Sequence[Showing] | None = None) -> list[Showing]:
        """Returns the players, with `has_plugin` and `was_opened` up to date."""
        ours = {it.stands_for.owner: it for it in director.playbacks if self.owns(it)}
        others = [it for it in director.playbacks if not self.owns(it)]
        plugins = [program_of(it.request) for it in others]
        outranked, after = any(map(_comes_first, others)), []
        for showing in [it.stands_for for it in ours.values()] if players is None else players:
            reports = any(map(showing.program.may_be, plugins))
            reports |= showing._is_browser and any(_is_extension(it, showing) for it in others)
            showing = replace(showing, has_plugin=showing.has_plugin or reports)
            # `status` names a browser also while its extension has nothing to report.
            gives_way = reports if showing._is_browser else showing.has_plugin
            wanted = bool(showing.state) and not (gives_way or outranked)
            playback = ours.pop(showing.owner, None)
            if wanted and (playback or not showing.was_opened):
                with contained(f"follow {showing.player}"):
                    _report(director, showing, playback)
            elif playback:
                director.stop(playback.id, linger=True)
            opened = wanted and (showing.was_opened or bool(director.displays.outputs))
            after.append(replace(showing, was_opened=opened))
        for playback in ours.values():  # its player has left
            if playback.stands_for._is_browser:  # Firefox does so between two videos
                director.stop(playback.id, linger=True)
            else:
                director.player_quit(playback.id)
        return after

    @contextlib.contextmanager
    def pausing(self, playbacks: Sequence[Playback]) -> Iterator[None]:
        """Goes round a switch, so that the pause comes before the black."""
        ours = list(filter(self.owns, playbacks))
        for playback in ours:
            self._pause(playback.stands_for.owner, time.monotonic_ns() + _LONGEST_SWITCH_NS)
        try:
            yield
        finally:
            for playback in ours:
                self.resume_in_time(playback)

    def resume_in_time(self, playback: Playback) -> None:
        if self.owns(playback):
            self._move_end(playback.stands_for.owner, playback.waits_until_ns)


def _report(director: Director, showing: Showing, playback: Playback | None) -> None:
    options, sample = _options(showing, director), None
    if not playback or playback.stands_for.video != showing.video:
        options |= {"restart": True, "header_fps": 0.0}
        sample = showing.video.sample if showing.video else None
    try:
        if playback:
            playback.stands_for = showing
            playback.seen = playback.seen if showing._needs_screen else Seen()
            director.update(playback.id, 0, options, sample)
        else:
            director.open(read_request(0, options, None, sample), stands_for=showing)
    except JudderError as error:
        log.warning("MPRIS: %s", error)


def _options(showing: Showing, director: Director) -> dict[str, Any]:
    sample = showing.video and showing.video.sample
    length_ms = (sample and sample.duration_ms) or showing.length_ms
    endless = "The video's length is not known, so the mode stays." if sample else ""
    reason = showing.why_not(director) or ("" if length_ms else endless)
    return place_of(showing.window) | {
        "player": showing.player + " (MPRIS)" * showing._has_mpris,
        "state": showing.state,
        "speed": showing.speed,
        "duration_ms": length_ms,
        "window_pid": showing.pid,
        "out_of_sight": bool(showing.window and showing.window.hidden),
        "fullscreen": bool(showing.fullscreen),
        "stand_back": reason,
        "browser": showing._is_browser,
        "x11": showing._is_x_client,
        "can_resample": False,
        "await_sound": True,
    }


def _is_extension(playback: Playback, browser: Showing) -> bool:
    """Its helper tells only the browser's family."""
    request = playback.request
    return request.browser and (request.player == "Firefox") == (browser.player == "firefox")


def _comes_first(playback: Playback) -> bool:
    """Whether this playback outranks MPRIS: it names no window, so may be for the same film."""
    request = playback.request
    named = request.window_pid or request.window_class or request.browser
    return playback.hold.chooses and not named
