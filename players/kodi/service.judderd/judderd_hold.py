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
        self._stays_paused = False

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
        if self._until and not is_paused():
            self._stays_paused = not self._stays_paused
            set_playing(playing=False)

    def end_if_due(self, now: float) -> None:
        if self._until and now >= self._until:
            self.end()

    def end(self) -> None:
        if self._until and not self._stays_paused:
            set_playing(playing=True)
        self._until, self._stays_paused = None, False
