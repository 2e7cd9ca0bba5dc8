"""A window's pictures on KDE's Wayland session. The script's open call is our way to order it."""

import itertools
import json
import queue
import time
from pathlib import Path
from typing import Any

from judderd.camera._pictures.source import PictureSource
from judderd.display.backend import TIME_LIMIT_S
from judderd.display.tool import parsing
from judderd.errors import BackendFailed
from judderd.system._kwin_script import KWinScript

_CALL_LASTS_S = 20  # Qt gives up after 25
_numbers = itertools.count()


class KWinPictures(PictureSource):
    def __init__(self, window_id: str) -> None:
        self._id, self._is_on = window_id, False
        self._calls: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._script = KWinScript(
            f"judderd-pictures-{next(_numbers)}", lambda *it: self._calls.put(it)
        )
        self._call: Any = None
        self._called_at = 0.0

    def watch(self, seconds: float) -> list[int]:
        if not self._call or time.monotonic() > self._called_at + _CALL_LASTS_S:
            self._is_on = False
            self._answer("")
            self._script.start(Path(__file__).with_suffix(".js"))
            self._await_call()
        if not self._is_on:
            self._order(self._id)
        time.sleep(seconds)
        return self._order(self._id)

    def rest(self) -> None:
        if self._is_on:
            self._order("-")

    def close(self) -> None:
        self._answer("")
        self._script.close()

    def _order(self, window_id: str) -> list[int]:
        self._is_on = window_id == self._id
        self._answer(window_id)
        return self._await_call()

    def _answer(self, order: str) -> None:
        if self._call:
            KWinScript.answer(self._call, order)
        self._call = None

    def _await_call(self) -> list[int]:
        try:
            text, self._call = self._calls.get(timeout=TIME_LIMIT_S)
        except queue.Empty:
            raise BackendFailed(f"KWin's script did not answer within {TIME_LIMIT_S} s") from None
        self._called_at = time.monotonic()
        with parsing("KWin"):
            return [int(it) * 10**6 for it in json.loads(text)]
