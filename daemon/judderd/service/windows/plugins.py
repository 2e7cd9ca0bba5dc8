"""Noting on the playbacks of plugins what only the desktop knows of their windows."""

from collections.abc import Sequence
from functools import partial

from judderd.decision._sight import Seen
from judderd.decision.request import Request
from judderd.service.mpris.playback import Showing, program_of
from judderd.service.mpris.watcher import Mpris
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.service.windows.watch import WindowWatch
from judderd.system._faults import contained
from judderd.system.main_loop import call_soon
from judderd.windows.window import Window, window_of


class PluginWindows:
    """An observer of the worker. It acts in the main loop."""

    def __init__(self, worker: Worker, watch: WindowWatch, mpris: Mpris) -> None:
        self._worker, self._watch, self._mpris = worker, watch, mpris
        for listeners in watch.listeners, mpris.listeners:
            listeners.append(self._follow)

    def __call__(self, snapshot: Snapshot) -> None:
        call_soon(self._follow)

    def _follow(self) -> None:
        snapshot = self._worker.snapshot
        followed = {it.id: it.said for it in snapshot.playbacks.values() if _names_a_window(it)}
        self._watch.use(snapshot.backend)
        self._watch.want(self, followed.keys(), map(program_of, followed.values()))
        if followed and (windows := self._watch.windows) is not None:
            self._worker.post_newest(self, partial(_show, windows, self._mpris.showings))


def _names_a_window(playback: Playback) -> bool:
    said = playback.said
    return not playback.stands_for and bool(said.window_pid or said.window_class or said.embedded)


def _show(windows: Sequence[Window], hosts: Sequence[Showing], director: Director) -> None:
    for playback in filter(_names_a_window, director.playbacks):
        with contained(f"follow the window of {playback.said.player}"):
            if (seen := _seen_of(playback.said, windows, hosts, director)) != playback.seen:
                director.see(playback, seen)


def _seen_of(
    said: Request, windows: Sequence[Window], hosts: Sequence[Showing], director: Director
) -> Seen:
    program = program_of(said)
    window = window_of(program, windows)
    if not said.embedded:
        return Seen(bool(window and window.hidden))
    objections = [it.why_not(director) for it in hosts if it.program.may_be(program)]
    allowed = "" in objections
    if window:
        fills = window.fills_display or (allowed and director.config.mpris is True)
        return Seen(window.hidden, fills, window.output, window.area)
    objects = objections and not (allowed or said.fullscreen)
    return Seen(fills_display=allowed, objection=objections[0] if objects else "")
