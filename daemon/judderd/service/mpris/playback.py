"""The one playback that stands in for players with no plugin. Runs in the worker's thread."""

import contextlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from judderd.decision.request import read_request
from judderd.errors import JudderError, UnknownPlayback
from judderd.rate.sample import Sample
from judderd.service.mpris.files import Video
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Showing:
    owner: str  # its connection; one process, such as VLC, may have several
    player: str
    pid: int
    video: Video | None
    speed: float


def _rivals(playbacks: Sequence[Playback]) -> dict[int, bool]:
    return {it.id: not it.restraint for it in playbacks}


class StandIn:
    def __init__(self) -> None:
        self._id = 0
        self._players: Sequence[Showing] = ()
        self._served: Showing | None = None
        self._others: dict[int, bool] = {}
        self._plugin_pids: set[int | None] = set()

    def is_stale(self, snapshot: Snapshot) -> bool:
        others = [it for it in snapshot.playbacks.values() if it.id != self._id]
        return bool(self._players) and self._others != _rivals(others)

    def update(self, director: Director, players: Sequence[Showing] | None = None) -> None:
        """`players` end with the one that started last.

        Any other playback comes first: a sandboxed plugin gives no pid to tell its player by.
        """
        self._players = self._players if players is None else players
        pids = {player.pid for player in self._players}
        others = [playback for playback in director.playbacks if playback.id != self._id]
        self._others = _rivals(others)
        # A plugin that has gone quiet means it, for instance outside full screen.
        self._plugin_pids = (self._plugin_pids & pids) | {it.request.pid for it in others}
        showing = [it for it in self._players if it.video and it.pid not in self._plugin_pids]
        wanted = showing[-1] if showing and not any(self._others.values()) else None
        was, self._served = self._served, wanted
        if wanted == was:
            return
        try:
            if wanted and wanted.video:
                same_file = was and (was.owner, was.video) == (wanted.owner, wanted.video)
                self._report(director, wanted, None if same_file else wanted.video.sample)
            elif was:
                lives = any(it.owner == was.owner for it in self._players)
                with contextlib.suppress(UnknownPlayback):
                    director.stop(self._id, linger=lives)
        except JudderError as error:
            log.warning("MPRIS: %s", error)

    def _report(self, director: Director, showing: Showing, news: Sample | None) -> None:
        options = {
            "player": f"{showing.player} (MPRIS)",
            "speed": showing.speed,
            "window_pid": showing.pid,
            "can_resample": False,
        }
        try:
            director.update(self._id, 0, options, news)
        except UnknownPlayback:
            sample = showing.video.sample if showing.video else None
            self._id, _ = director.open(read_request(0, options, None, sample))
