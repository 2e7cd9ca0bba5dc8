"""Telling a plugin of a switch just before it, so that the film pauses while it has its sound."""

import contextlib
import time
from collections.abc import Iterator

from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.worker import Worker

_AHEAD_MS = 150


@contextlib.contextmanager
def early_notice(worker: Worker, playing: list[Playback]) -> Iterator[None]:
    """Runs in the worker, around a switch on the output of `playing`."""
    unseen = [it for it in worker.director.playbacks if it.request.plays_unseen]
    told = [it for it in playing + unseen if it.request.early_notice and it.plan]
    plans = [it.plan for it in told]
    for playback in told:
        playback.plan = playback.plan | {"pending_ms": _AHEAD_MS, "active": playback in playing}
    if told:
        worker.publish()
        time.sleep(_AHEAD_MS / 1000)
    for playback, plan in zip(told, plans, strict=True):
        playback.plan = plan
    yield
