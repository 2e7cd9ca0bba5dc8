"""Reading the files that players name, without ever making the daemon wait for a disk."""

import functools
import logging
import threading
from collections.abc import Callable
from pathlib import Path

from judderd.errors import InvalidInput, JudderError
from judderd.rate.sample import Sample
from judderd.system.glib import GLib
from judderd.system.main_loop import call_soon

log = logging.getLogger(__name__)

_TIME_LIMIT_S = 15
_MAX_READERS = 8
_readers = threading.BoundedSemaphore(_MAX_READERS)


def read_sample(path: Path) -> Sample | None:
    """None for anything but a local video. May block for long."""
    try:
        status = path.stat()
    except OSError:
        return None
    return _read(path, status.st_mtime_ns, status.st_size)


@functools.lru_cache(maxsize=1)  # a plugin asks what would happen before it asks for it
def _read(path: Path, *_version: int) -> Sample | None:
    from judderd.media.packets import sample_file  # an idle daemon never needs it

    try:
        return sample_file(path, _TIME_LIMIT_S)
    except InvalidInput:  # music, mostly
        return None
    except (JudderError, OSError) as error:
        log.warning("cannot read a video's time stamps: %s", error)
        return None


def when_read(path: Path, wait_s: int, then: Callable[[Sample | None], None]) -> None:
    """Calls `then` once, in the main loop; with None if the file is not read in time."""
    if not _readers.acquire(blocking=False):
        then(None)
        return
    waiting = [then]

    def answer(sample: Sample | None = None) -> None:
        if waiting:
            waiting.pop()(sample)

    def read() -> None:
        try:
            call_soon(answer, read_sample(path))
        finally:
            _readers.release()

    GLib.timeout_add(wait_s * 1000, answer)
    threading.Thread(target=read, daemon=True).start()
