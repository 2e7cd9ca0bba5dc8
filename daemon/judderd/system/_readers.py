"""The threads that read files, so that nothing else waits for a disk. Call it in the main loop."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from judderd.system._faults import contained
from judderd.system.main_loop import call_soon

_THREADS = 8
_THREADS_FOR_QUEUE = 3  # the others stay free for callers that wait for an answer
_MAX_QUEUED = 256

Result = TypeVar("Result")


class _Readers:
    def __init__(self) -> None:
        self._running = 0
        self._queue: deque[tuple[Callable[[], Any], Callable[[Any], None]]] = deque()

    def read_now(self, read: Callable[[], Result], then: Callable[[Result | None], None]) -> None:
        """`then` runs in the main loop. It gets None if `read` fails, or no thread is free."""
        if self._running >= _THREADS:
            call_soon(then, None)
            return
        self._running += 1
        threading.Thread(target=self._run, args=(read, then), daemon=True).start()

    def read_soon(self, read: Callable[[], Result], then: Callable[[Result | None], None]) -> None:
        if self._running < _THREADS_FOR_QUEUE or len(self._queue) >= _MAX_QUEUED:
            self.read_now(read, then)
        else:
            self._queue.append((read, then))

    def _run(self, read: Callable[[], object], then: Callable[[Any], None]) -> None:
        result = None
        with contained("read a video"):
            result = read()
        call_soon(self._finish, then, result)

    def _finish(self, then: Callable[[Any], None], result: object) -> None:
        self._running -= 1
        if self._queue and self._running < _THREADS_FOR_QUEUE:
            self.read_now(*self._queue.popleft())
        then(result)


readers = _Readers()
