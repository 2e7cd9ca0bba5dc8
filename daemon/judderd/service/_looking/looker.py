"""The thread that waits for one window's pictures. Call it in the main loop."""

import contextlib
import queue
import threading
from collections.abc import Callable
from functools import partial

from judderd.camera._pictures.source import PictureSource, open_pictures
from judderd.display.backend import Output
from judderd.errors import JudderError
from judderd.rate._screen import SLICE_NS
from judderd.system import _faults
from judderd.system.main_loop import call_soon

Then = Callable[[list[int] | JudderError], None]
_MOST_PICTURES = 1024  # in one slice
_LATEST_NS = 2**63


class Looker:
    def __init__(self, handle: tuple[str, str], output: Output) -> None:
        self.target = handle, output.name
        self._open = partial(open_pictures, *handle, output)
        self._source: PictureSource | None = None
        self._orders: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._then: Then | None = None
        self._looks = 0  # so that a slice that was called off is not passed on
        self._rests = True
        threading.Thread(target=self._run, daemon=True).start()

    def look(self, then: Then) -> None:
        """`then` gets one slice, or why there is none. Does nothing while one is awaited."""
        if not self._then:
            self._then, self._rests, number = then, False, self._looks
            self._orders.put(lambda: call_soon(self._pass_on, number, self._watch()))

    def rest(self) -> None:
        if not self._rests:
            self._then, self._rests, self._looks = None, True, self._looks + 1
            self._orders.put(self._rest)

    def close(self) -> None:
        self.rest()
        self._orders.put(None)

    def _pass_on(self, number: int, seen: list[int] | JudderError) -> None:
        if number == self._looks and (then := self._then):
            self._then = None
            then(seen)

    def _run(self) -> None:
        while order := self._orders.get():
            order()
        self._close()

    def _watch(self) -> list[int] | JudderError:
        try:
            self._source = self._source or self._open()
            times = self._source.watch(SLICE_NS / 1e9)[:_MOST_PICTURES]
            return [it for it in times if abs(it) < _LATEST_NS]
        except Exception as error:
            self._close()
            return error if isinstance(error, JudderError) else _faults.note("see pictures", error)

    def _rest(self) -> None:
        try:
            if self._source:
                self._source.rest()
        except JudderError:
            self._close()

    def _close(self) -> None:
        source, self._source = self._source, None
        with contextlib.suppress(JudderError):
            if source:
                source.close()
