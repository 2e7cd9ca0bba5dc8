"""Notices a page that keeps changing its frame rate, which would make the screen flash. Pure.

The daemon allows a switch every few seconds for ever, which is too much for a web page. The count
is for the whole browser, as a page can change its address and its tab.
"""

NEW_FILM, NEW_RATE = 1, 2
_LIMIT = 7
_MEMORY_S = 300
CALM_S = 90


class _FlashGuard:
    def __init__(self) -> None:
        self._changes: list[tuple[float, int]] = []

    def note(self, weight: int, now_s: float) -> None:
        self._changes = [*self._changes[-_LIMIT:], (now_s, weight)]

    def is_too_much(self, now_s: float, expected: int = 0) -> bool:
        """`expected` is the weight of a change that is about to be made."""
        if not self._changes or now_s - self._changes[-1][0] >= CALM_S:
            return False
        recent = sum(weight for at, weight in self._changes if now_s - at < _MEMORY_S)
        return recent + expected >= _LIMIT


Unrest = _FlashGuard  # its released name
