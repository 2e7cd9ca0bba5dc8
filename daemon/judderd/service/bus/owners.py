"""Noticing that the owner of a playback is gone. Runs in the main loop."""

import os
import select
from collections.abc import Callable, Container
from functools import partial
from typing import Any

from judderd.errors import InvalidOption
from judderd.system.fd_watch import FdWatch
from judderd.system.glib import Gio


def open_process(pid: int) -> int:
    """Opens a pidfd. Unlike a pid, it is never reused for another process."""
    try:
        return os.pidfd_open(pid)
    except OSError as error:
        raise InvalidOption(
            f"the option 'pid': cannot watch process {pid}: {error.strerror}"
        ) from None


class Owners:
    def __init__(self, connection: Any, died: Callable[[int], None]) -> None:
        self._connection = connection
        self._died = died
        self._cancels: dict[int, Callable[[], None]] = {}
        # One watch for all, since PyGObject leaks a little for each.
        self._processes = select.epoll()
        self._playback_of: dict[int, int] = {}
        FdWatch(self._processes.fileno(), self._on_exit, self._processes.close)

    def watch_process(self, playback_id: int, pidfd: int) -> None:
        def cancel() -> None:
            del self._playback_of[pidfd]
            self._processes.unregister(pidfd)
            os.close(pidfd)

        self._playback_of[pidfd], self._cancels[playback_id] = playback_id, cancel
        self._processes.register(pidfd, select.EPOLLIN | select.EPOLLONESHOT)

    def watch_caller(self, playback_id: int, name: str) -> None:
        """Also fires if the caller has left already."""
        watch = Gio.bus_watch_name_on_connection(
            self._connection,
            name,
            Gio.BusNameWatcherFlags.NONE,
            None,
            lambda *_: self._died(playback_id),
        )
        self._cancels[playback_id] = partial(Gio.bus_unwatch_name, watch)

    def keep_only(self, open_ids: Container[int]) -> None:
        for playback_id in [it for it in self._cancels if it not in open_ids]:
            self._cancels.pop(playback_id)()

    def _on_exit(self) -> bool:
        for pidfd, _ in self._processes.poll(0):
            self._died(self._playback_of[pidfd])
        return True
