"""Who holds a display: one rule for every player. Pure.

`next_hold` turns what a player reports into its hold on the mode, and `holder` picks among the
holds on one output.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from judderd.decision.request import Request
from judderd.rate._worth import Basis, needed_ns
from judderd.rate.passages import length_ns

LOADING_NS = 30 * 10**9
WINDOW_PAUSE_NS = 20 * 10**9
_UNSEEN_NS = 10 * 10**9  # a switch would also cut the sound over HDMI
_FIRST_FRAMES_NS = 2 * 10**9  # they tell a rate, if there is one


@dataclass(frozen=True)
class Hold:
    """A playback's right to a display: it either chooses the mode or keeps the current one."""

    kind: str = "leaving"
    until_ns: int | None = 0  # None: for as long as nothing changes
    began_ns: int | None = None  # when it began to choose; None if it yields to any that plays

    @property
    def chooses(self) -> bool:
        return self.kind == "choosing"

    def for_next_video(self) -> "Hold":
        """Restarts the time limit for a new video, even if the player sent no `loading`."""
        return self if self.chooses else replace(self, kind="loading")

    def lasts(self, now_ns: int) -> bool:
        return self.until_ns is None or now_ns < self.until_ns


class Holding(Protocol):
    @property
    def hold(self) -> Hold: ...


AnyHolding = TypeVar("AnyHolding", bound=Holding)


def holder(playbacks: Iterable[AnyHolding], now_ns: int) -> tuple[AnyHolding | None, int | None]:
    """Of an output's playbacks, oldest first: the one that decides, and when to ask again."""

    def rank(playback: AnyHolding) -> tuple[float, float]:
        began_ns, until_ns = playback.hold.began_ns, playback.hold.until_ns
        return -math.inf if began_ns is None else began_ns, until_ns or math.inf

    ranked = sorted((it for it in playbacks if it.hold.lasts(now_ns)), key=rank)
    return (ranked[-1], ranked[-1].hold.until_ns) if ranked else (None, None)


def next_hold(
    before: Hold, request: Request, now_ns: int, *, barred: bool, short: bool, linger_ns: int
) -> Hold:
    """`barred`: it may not switch whatever its video. `short`: its video is not worth a switch."""
    kind, limit_ns = ("leaving", None) if barred else _kind(request, short=short)
    if request.plays_unseen and not barred and before.lasts(now_ns):
        kind, limit_ns = _kind_unseen(request)
    if request._finding and not (request._finding.keeps_mode or barred):
        kind, linger_ns = "leaving", 0  # the mode may hide the video's frames
    if kind == "leaving":
        return Hold(kind, min(now_ns + linger_ns, _end(before, now_ns + linger_ns)))
    if kind == before.kind:
        return before
    until_ns = None if limit_ns is None else now_ns + limit_ns
    if kind == "choosing":
        return Hold(kind, until_ns, now_ns)
    # Between two episodes a player keeps its place before the others. In a pause it does not.
    keeps_place = request.state not in ("paused", "hidden") and before.lasts(now_ns)
    return Hold(kind, until_ns, before.began_ns if keeps_place else None)


def _kind(request: Request, *, short: bool) -> tuple[str, int | None]:
    """The kind of hold, and how long it lasts."""
    fills = request.fullscreen or request.fills_display
    if request.state in ("hidden", "ended"):
        return "leaving", None
    if request.state == "loading":
        return "loading", LOADING_NS
    if request.state == "paused":
        return ("paused in full screen", None) if fills else ("paused", WINDOW_PAUSE_NS)
    if request._finding and request._finding.doubt:
        return "awaiting pictures", needed_ns(Basis.WHOLE_FILE)
    if short:  # one that loops in a window must not keep the desktop in a film's mode
        limit_ns = request.duration_ms * 10**6 + WINDOW_PAUSE_NS
        return ("short in full screen", None) if fills else ("short", limit_ns)
    if request.evidence and request.evidence.doubt:
        follower = request.evidence.follower
        unread = follower.rate.source == "header" and length_ns(follower.recent) < _FIRST_FRAMES_NS
        return ("awaiting frames", LOADING_NS) if unread else ("leaving", None)
    return "choosing", None


def _kind_unseen(request: Request) -> tuple[str, int | None]:
    if not request.locked:
        return "unseen", _UNSEEN_NS
    return ("loading", LOADING_NS) if request.told_state == "loading" else ("locked", None)


def _end(hold: Hold, otherwise_ns: int) -> int:
    return otherwise_ns if hold.until_ns is None else hold.until_ns
