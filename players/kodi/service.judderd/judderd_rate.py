"""Which of the rates that Kodi shows for one video to act on. Pure."""

from __future__ import annotations

_LOWEST, _HIGHEST = 5, 250
_HOLD_S = 3
_RETURN_HOLD_S = 60


class SteadyRate:
    """The first rate counts at once, a new one when it has held, and an old one much later."""

    def __init__(self) -> None:
        self.fps = 0.0
        self._left: set[float] = set()
        self._seen, self._seen_since = 0.0, 0.0

    def sample(self, fps: float, now: float) -> None:
        if fps != self._seen:
            self._seen, self._seen_since = fps, now
        if fps == self.fps or not _LOWEST <= fps <= _HIGHEST:
            return
        hold_s = _RETURN_HOLD_S if fps in self._left else _HOLD_S
        if not self.fps or now - self._seen_since >= hold_s:
            self._left.add(self.fps)
            self.fps = fps
