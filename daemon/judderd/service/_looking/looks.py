"""One follower for each player whose rate only the screen can tell."""

import time
from typing import TYPE_CHECKING

from judderd.service.mpris.watcher import Mpris
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.system._faults import contained
from judderd.system.main_loop import call_soon

if TYPE_CHECKING:
    from judderd.service._looking.follower import WindowFollower

_REMEMBERED_NS = 30 * 10**9  # a browser stops, or leaves the bus, between a film and an advert


class Looks:
    """An observer of the worker. It acts in the main loop."""

    def __init__(self, worker: Worker, mpris: Mpris) -> None:
        self._worker, self._mpris = worker, mpris
        self._followers: dict[tuple[int, str], WindowFollower] = {}
        mpris.listeners.append(self._follow)

    def __call__(self, snapshot: Snapshot) -> None:
        call_soon(self._follow)

    def _follow(self) -> None:
        snapshot, showings = self._worker.snapshot, self._mpris.showings
        if not (self._followers or any(it._needs_screen for it in showings)):
            return
        from judderd.service._looking.follower import Scene, WindowFollower  # not while idle

        playbacks = {it.stands_for.owner: it for it in snapshot.playbacks.values() if it.stands_for}
        scenes = {}
        for showing in filter(lambda it: it._needs_screen and it.state, showings):
            if (playback := playbacks.get(showing.owner)) and playback.output in snapshot.outputs:
                key, name = (showing.pid, showing.player), playback.output
                scenes[key] = Scene(showing, playback, snapshot.outputs[name], snapshot.homes[name])
                if key not in self._followers:
                    is_page = showing._is_browser
                    self._followers[key] = WindowFollower(
                        self._worker, self._mpris, is_page=is_page
                    )
        for key, follower in list(self._followers.items()):
            with contained(f"look at the window of {key[1]}"):
                follower.follow(scenes.get(key))
            if key not in scenes and time.monotonic_ns() - follower.left_ns > _REMEMBERED_NS:
                del self._followers[key]
