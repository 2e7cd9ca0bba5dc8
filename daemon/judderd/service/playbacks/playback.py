"""The open playbacks, oldest first. Pure."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from judderd.decision._sight import Seen, as_seen
from judderd.decision.evidence import LASTING_NS
from judderd.decision.holding import Hold
from judderd.decision.request import TRIAL_MS, Request
from judderd.errors import LimitExceeded, UnknownPlayback
from judderd.selection.plan import Plan
from judderd.service.playbacks._one_mode import OneMode

MAX_PLAYBACKS = 256


@dataclass
class Playback:
    id: int
    request: Request  # what counts: `said`, corrected by `seen`
    output: str
    plan: Plan = field(default_factory=dict)
    played_plan: Plan = field(default_factory=dict)  # the last one in the state `playing`
    expires_ns: int | None = None
    restraint: str = ""  # why it leaves the display alone
    claim_lasts_ns: int | None = None  # when its new speed or header has lasted long enough
    black_until_ns: int = 0  # after the last switch on its output
    switches: int = 0  # on its output, since it was opened
    hold: Hold = field(default_factory=Hold)
    asks_anew: bool = True  # so a mode that was set by hand before does not stand in its way
    seen: Seen = field(default_factory=Seen)  # by the desktop
    stands_for: Any = None  # the MPRIS player's `Showing`, if no plugin has opened it
    sound_until_ns: int = 0  # while a switch may have taken a sound device away: when to give up
    one_mode: OneMode = field(default_factory=OneMode)  # under `mid_film: no`
    _barred: bool = False  # it may not switch, whatever its video
    said: Request = field(init=False)  # by the player

    def __post_init__(self) -> None:
        self.said = self.request

    @property
    def is_active(self) -> bool:
        return bool(self.plan.get("active"))

    @property
    def _shows_video(self) -> bool:
        """Whether it is to wait while the screen is black. A browser's music is not."""
        moves = self.request.fps or (self.seen.finding and not self._barred)
        return bool(moves) and self.request.state == "playing"

    @property
    def waits_until_ns(self) -> int:
        return max(self.black_until_ns, self.sound_until_ns)

    def await_sound(self, until_ns: int) -> None:
        """0 ends the wait."""
        self.sound_until_ns = until_ns
        self.plan = self.plan | {"awaits_sound": bool(until_ns)}

    def settle_ms(self, now_ns: int) -> int:
        """How much longer its film should wait after a switch."""
        return (
            0 if self.request.state == "hidden" else max(0, self.waits_until_ns - now_ns) // 10**6
        )

    def renew(self, now_ns: int) -> None:
        """Extends the lease. The trial of a tuned mode cannot be extended."""
        lease_ms = TRIAL_MS if self.request.tune else self.request.lease_ms
        if not (self.request.tune and self.expires_ns):
            self.expires_ns = now_ns + lease_ms * 10**6 if lease_ms else None

    def take(self, said: Request, now_ns: int, *, locked: bool = False) -> None:
        request = as_seen(said, self.seen, locked=locked)
        before, evidence = self.request.evidence, request.evidence
        if not evidence or evidence.newest == evidence.steady:
            self.claim_lasts_ns = None
        elif not before or before.newest != evidence.newest:
            self.claim_lasts_ns = now_ns + LASTING_NS
        self.asks_anew |= request != self.request or request.state == "loading"
        self.said, self.request = said, request

    def accept_claim(self) -> None:
        if evidence := self.request.evidence:
            self.request = self.request.shown_by(evidence.settled())
            self.said = self.said.shown_by(evidence.settled())
        self.claim_lasts_ns = None


class Playbacks:
    def __init__(self, ids: Iterator[int] | None = None) -> None:
        self._by_id: dict[int, Playback] = {}
        self._ids = ids or itertools.count(1)

    def __iter__(self) -> Iterator[Playback]:
        return iter(list(self._by_id.values()))

    def add(self, request: Request, output: str) -> Playback:
        if len(self._by_id) >= MAX_PLAYBACKS:
            raise LimitExceeded(f"the limit of {MAX_PLAYBACKS} open playbacks is reached")
        playback = Playback(next(self._ids), request, output)
        self._by_id[playback.id] = playback
        return playback

    def get(self, playback_id: int) -> Playback:
        if playback_id not in self._by_id:
            raise UnknownPlayback(f"there is no playback {playback_id}")
        return self._by_id[playback_id]

    def remove(self, playback: Playback) -> None:
        del self._by_id[playback.id]

    def newest_on(self, output: str) -> Playback | None:
        return next(reversed(self.on(output)), None)

    def on(self, output: str) -> list[Playback]:
        return [it for it in self._by_id.values() if it.output == output]
