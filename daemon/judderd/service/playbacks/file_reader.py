"""Reading the files that players name, without ever making the daemon wait for a disk."""

import functools
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from judderd.display.tool import parsing
from judderd.errors import InvalidInput, JudderError
from judderd.rate.sample import Sample
from judderd.system import _faults
from judderd.system._readers import readers
from judderd.system.glib import GLib

_TIME_LIMIT_S = 15
_PREVIEW_LASTS_S = 10
_LATEST_NS = 2**61


def read_sample(path: Path) -> Sample | None:
    """None for anything but a local video. May block for long."""
    try:
        status = path.stat()
    except OSError:
        return None
    try:
        return _read(path, status.st_mtime_ns, status.st_size)
    except (JudderError, OSError) as error:
        _faults.note("read a video's time stamps", error)
        return None


@functools.lru_cache(maxsize=1)
def _read(path: Path, *_version: int) -> Sample | None:
    from judderd.media.packets import sample_file  # an idle daemon never needs it

    began = time.monotonic()
    try:
        with parsing("ffprobe"):
            return _in_range(sample_file(path, _TIME_LIMIT_S))
    except InvalidInput:
        if time.monotonic() - began >= _TIME_LIMIT_S:
            raise  # and so it is not remembered: a disk may have been asleep
        return None  # music, mostly


def _in_range(sample: Sample) -> Sample:
    """A file's clock may start anywhere, and its header may say anything."""
    stamps = (it - sample.stamps_ns[0] for it in sample.stamps_ns)
    width, height = (min(max(0, int(it)), 2**16) for it in (sample.width, sample.height))
    near = tuple(it for it in stamps if abs(it) < _LATEST_NS)
    return replace(sample, stamps_ns=near, width=width, height=height)


class _Read:
    """One read of a file, and one time limit for all who wait for it. Lives in the main loop."""

    def __init__(self, path: Path, wait_s: int) -> None:
        self.running, self.kept_until = True, 0.0
        self._sample: Sample | None = None
        self._waiting: list[Callable[[Sample | None], None]] | None = []
        self._timer = GLib.timeout_add(wait_s * 1000, self._answer)
        readers.read_now(lambda: read_sample(path), self._finish)

    def join(self, then: Callable[[Sample | None], None]) -> None:
        if self._waiting is None:
            then(self._sample)
        else:
            self._waiting.append(then)

    def _finish(self, sample: Sample | None) -> None:
        self.running, self._sample = False, sample
        if self._waiting is not None:
            GLib.source_remove(self._timer)  # or it would wake an idle daemon
        self._answer()

    def _answer(self) -> None:
        waiting, self._waiting = self._waiting or [], None
        for then in waiting:
            then(self._sample)


_reads: dict[Path, _Read] = {}


def when_read(
    path: Path, wait_s: int, then: Callable[[Sample | None], None], *, preview: bool = False
) -> None:
    """Calls `then` once, in the main loop; with None if the file is not read in time.

    A plugin asks what would happen before it asks for it, so a `preview` serves the next call too.
    """
    now = time.monotonic()
    for name, read in list(_reads.items()):
        if not read.running and (preview or read.kept_until < now):
            del _reads[name]
    if path not in _reads:
        _reads[path] = _Read(path, wait_s)
    _reads[path].kept_until = now + _PREVIEW_LASTS_S if preview else 0
    _reads[path].join(then)
