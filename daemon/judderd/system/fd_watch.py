"""Waiting for a file descriptor in the GLib main loop."""

from collections.abc import Callable

from judderd.system.glib import GLib
from judderd.system.main_loop import call_soon


class FdWatch:
    """Calls `ready` whenever `fd` is readable or closed, until it returns False."""

    def __init__(self, fd: int, ready: Callable[[], bool], close: Callable[[], None]) -> None:
        conditions = GLib.IOCondition.IN | GLib.IOCondition.HUP | GLib.IOCondition.ERR
        self._ready = ready
        self._close: Callable[[], None] | None = close
        self._active = True
        self._source = GLib.unix_fd_add_full(GLib.PRIORITY_DEFAULT, fd, conditions, self._dispatch)

    def cancel(self) -> None:
        """Stop and close. Safe from any thread: the main loop does it, between two callbacks."""
        call_soon(self._finish)

    def _dispatch(self, *_: object) -> bool:
        self._active = self._ready()
        return self._active

    def _finish(self) -> None:
        if self._active:
            GLib.source_remove(self._source)
        if self._close:
            self._close()
        self._active, self._close = False, None
