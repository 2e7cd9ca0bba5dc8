"""What the sources share whose news comes over the bus: the main loop rings, the watcher wakes."""

import contextlib
import os

from judderd.system.main_loop import call_soon
from judderd.windows.window import WindowSource


class RungSource(WindowSource):
    """Needs the main loop to run, in another thread."""

    def __init__(self) -> None:
        self._bell = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)

    def _ring(self, *_: object) -> None:
        os.eventfd_write(self._bell, 1)

    def fileno(self) -> int:
        return self._bell

    def take_news(self) -> bool:
        with contextlib.suppress(BlockingIOError):
            return bool(os.eventfd_read(self._bell))
        return False

    def close(self) -> None:
        call_soon(os.close, self._bell)  # the main loop may be about to ring it
