"""Telling the playbacks of plugins what only the desktop knows of their windows."""

import logging
from collections.abc import Iterable
from typing import Any

from judderd.decision.request import Request
from judderd.errors import JudderError
from judderd.service.mpris.playback import place_of, program_of
from judderd.service.mpris.watcher import Mpris
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.service.windows.watch import WindowWatch
from judderd.system.main_loop import call_soon
from judderd.windows.window import window_of

log = logging.getLogger(__name__)


class PluginWindows:
    """An observer of the worker."""

    def __init__(self, worker: Worker, watch: WindowWatch, mpris: Mpris) -> None:
        self._worker, self._watch, self._stand_in = worker, watch, mpris.stand_in
        self._seen: object = None
        self._told: dict[int, dict[str, Any]] = {}
        for listeners in watch.listeners, mpris.listeners:
            listeners.append(lambda: worker.post(self._tell))

    def __call__(self, snapshot: Snapshot) -> None:
        followed = {it.id for it in self._followed(snapshot.playbacks.values())}
        requests = {it: snapshot.playbacks[it].request for it in followed}
        hosted = {number: it.fullscreen for number, it in requests.items() if it.embedded}
        seen = snapshot.backend, followed, hosted
        if seen != self._seen:
            self._seen = seen
            call_soon(self._watch.use, snapshot.backend)
            call_soon(self._watch.want, self, followed)
            self._worker.post(self._tell)

    def _followed(self, playbacks: Iterable[Playback]) -> list[Playback]:
        others = ((it, it.request) for it in playbacks if not self._stand_in.owns(it))
        return [it for it, told in others if told.window_pid or told.window_class or told.embedded]

    def _tell(self, director: Director) -> None:
        followed = self._followed(director.playbacks)
        self._told = {it.id: self._told.get(it.id, {"window_hidden": False}) for it in followed}
        for playback in followed:
            request, told = playback.request, self._told[playback.id]
            if (facts := self._facts(request, told, director)) and facts != told:
                self._told[playback.id] = facts
                try:
                    director.update(playback.id, float(request.fps), facts)
                except JudderError as error:
                    log.warning("%s: %s", request.player, error)

    def _facts(self, request: Request, told: dict[str, Any], director: Director) -> dict[str, Any]:
        if (windows := self._watch.windows) is None:
            return {}
        program = program_of(request)
        window = window_of(program, windows)
        facts: dict[str, Any] = {"window_hidden": bool(window and window.hidden)}
        if request.embedded:
            hosts = (it for it in self._stand_in.players if it.program.may_be(program))
            objections = [it.why_not(director) for it in hosts]
            fills = bool(window and window.fills_display)
            if not window or director.config.mpris is True:
                fills |= "" in objections
            facts |= place_of(window) | {"fills_display": fills}
            if objections and not (window or fills or request.fullscreen):
                facts["stand_back"] = objections[0]
            elif "stand_back" in told:
                facts["stand_back"] = ""
        return facts
