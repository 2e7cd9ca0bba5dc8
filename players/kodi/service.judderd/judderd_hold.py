"""Keeps the video paused while the display is black. Kodi has one pause, which the user shares."""

from __future__ import annotations

import time
from typing import Any

from judderd_kodi import is_paused, set_playing
from judderd_rewind import rewind


class Hold:
    def __init__(self, player: Any) -> None:
        self._player = player
        self._until: float | None = None
        self._stays_paused = self._was_pressed = False

    @property
    def user_has_paused(self) -> bool:
        return self._stays_paused if self._until else is_paused()

    def start(self, wait_ms: int) -> None:
        until = time.monotonic() + wait_ms / 1000
        if self._until:
            self._until = max(self._until, until)
        elif not is_paused() and set_playing(playing=False):
            self._until = until
            rewind(self._player)

    def resumed(self) -> None:
        """The user pressed play/pause during our pause. They meant to pause, so it pauses again."""
        self._was_pressed = bool(self._until)
        self._pause_again()

    def tend(self, now: float) -> None:
        self._pause_again()
        if self._until and now >= self._until:
            self.end()

    def end(self) -> None:
        if self._until and not self._stays_paused:
            set_playing(playing=True)
        self._until, self._stays_paused, self._was_pressed = None, False, False

    def _pause_again(self) -> None:
        """A busy Kodi tells of the press at once, but counts as paused until the rewind is done."""
        if self._was_pressed and not is_paused():
            self._stays_paused, self._was_pressed = not self._stays_paused, False
            set_playing(playing=False)
