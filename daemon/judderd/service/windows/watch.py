"""Keeping the list of windows fresh, for only as long as a player's window matters."""

import contextlib
import os
import select
import threading
from collections.abc import Callable, Iterable, Set

from judderd.errors import NoDisplay
from judderd.system import _faults, heap
from judderd.system.main_loop import call_soon
from judderd.windows.detect import open_source
from judderd.windows.window import Program, Window, WindowSource

_CALM_S = 0.1  # one move of a window is many events
_RETRY_S = 5


class WindowWatch:
    """Runs in the main loop. A thread of its own waits for the desktop."""

    def __init__(self) -> None:
        self.windows: list[Window] | None = None  # None until the desktop has answered
        self.listeners: list[Callable[[], None]] = []
        self._wanted: dict[object, Set[object]] = {}
        self._programs: dict[object, frozenset[Program]] = {}
        self._source: WindowSource | None = None
        self._backend = ""
        self._thread: threading.Thread | None = None
        self._stop: int | None = None  # closing this pipe ends the thread

    def want(self, asker: object, players: Set[object], programs: Iterable[Program] = ()) -> None:
        """Starts or stops watching. A new player may have started Xwayland, so it tries again."""
        new = players - self._wanted.get(asker, set())
        self._wanted[asker] = players
        before, self._programs = self._programs, self._programs | {asker: frozenset(programs)}
        if not any(self._wanted.values()):
            self._end()
        elif new and not (self._stop is not None and self._thread and self._thread.is_alive()):
            self._begin()
        elif self._source and self._programs != before:
            self._source._ask_about(self._named)

    def use(self, backend: str) -> None:
        if backend != self._backend:
            self._backend = backend
            if self._stop is not None:
                self._begin()

    def close(self) -> None:
        self._end()
        if self._thread:
            self._thread.join(1)

    def _named(self) -> frozenset[Program]:
        return frozenset().union(*self._programs.values())

    def _begin(self) -> None:
        self._end()
        stopped, self._stop = os.pipe()
        arguments = self._backend, stopped, self._thread
        self._thread = threading.Thread(target=self._run, args=arguments, daemon=True)
        self._thread.start()

    def _end(self) -> None:
        if self._stop is not None:
            os.close(self._stop)
        self._stop = self.windows = None

    def _run(self, backend: str, stopped: int, earlier: threading.Thread | None) -> None:
        if earlier:
            earlier.join()  # KWin takes one script of ours at a time
        self._watch(backend, stopped)
        heap.trim()  # a connection to X leaves much behind

    def _watch(self, backend: str, stopped: int) -> None:
        with open(stopped, "rb"):
            while True:
                try:
                    with contextlib.closing(open_source(backend)) as source:
                        return self._follow(source, stopped)
                except NoDisplay:
                    return call_soon(self._take, threading.current_thread(), [])
                except Exception as error:
                    _faults.note("follow the windows", error)
                    call_soon(self._take, threading.current_thread(), None)
                if select.select([stopped], [], [], _RETRY_S)[0]:
                    return None

    def _follow(self, source: WindowSource, stopped: int) -> None:
        self._source = source
        source._ask_about(self._named)
        while True:
            call_soon(self._take, threading.current_thread(), source.windows())
            while not source.take_news():
                if stopped in select.select([stopped, source.fileno()], [], [])[0]:
                    return
            if select.select([stopped], [], [], _CALM_S)[0]:
                return
            source.take_news()

    def _take(self, thread: threading.Thread, windows: list[Window] | None) -> None:
        """Takes a new list of windows. On None the desktop hangs, and the last list is kept."""
        windows = (self.windows or []) if windows is None else windows
        if thread is self._thread and self._stop is not None and windows != self.windows:
            self.windows = windows
            for listener in self.listeners:
                listener()
