"""Calls that wait for a playback's plan to change, from players that can hear no signals."""

import zlib
from collections.abc import Callable, Mapping

from judderd.errors import JudderError, UnknownPlayback
from judderd.selection.plan import Plan

_NEWS = "output mode_id refresh_hz fps match active audio_delay_ms pending_ms switches awaits_sound"

Answer = Callable[[Plan | JudderError], None]


def revision(plan: Plan) -> int:
    """A number that changes whenever the plan changes in a way that a player must act on."""
    news = [*map(plan.get, _NEWS.split()), plan["measured_hz"] is None]
    return zlib.crc32(repr(news).encode()) >> 1


class WaitingCalls:
    def __init__(self) -> None:
        self._waiting: dict[int, tuple[int, Answer]] = {}

    def add(self, playback_id: int, known: int, answer: Answer) -> None:
        """A playback has one such call at a time."""
        if earlier := self._waiting.get(playback_id):
            earlier[1](JudderError("a newer call waits for this plan"))
        self._waiting[playback_id] = known, answer

    def tell(self, plans: Mapping[int, Plan]) -> None:
        for playback_id, (known, answer) in list(self._waiting.items()):
            plan = plans.get(playback_id)
            if not plan or plan["revision"] != known:
                del self._waiting[playback_id]
                answer(plan or UnknownPlayback(f"there is no playback {playback_id}"))


Awaited = WaitingCalls  # its released name
