"""What a plugin has reported of its video so far, and the frame rate that follows. Pure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from judderd.errors import InvalidRate
from judderd.rate.following import Follower
from judderd.selection.rates import rate_from_float

# How long a new speed, or a header's new rate, has to hold before the display follows.
LASTING_NS = 12 * 10**9
_SOON_MS, _LATER_MS = 2000, 15_000


@dataclass(frozen=True)
class Claim:
    """The rate that the player states, which may differ from that of its stamps."""

    header: Fraction | None = None
    speed: float = 1.0


@dataclass(frozen=True)
class Evidence:
    follower: Follower
    steady: Claim  # what the display follows
    newest: Claim

    def told(self, claim: Claim, options: Mapping[str, Any]) -> "Evidence":
        follower = self.follower
        if stamps := options.get("stamps_ns"):
            follower = follower.seen(stamps, options.get("counted_fps") or None)
        steady = replace(self.steady, speed=1.0) if claim.speed == 1 else self.steady
        evidence = Evidence(follower, steady, claim)
        return evidence if follower.rate.confident else evidence.settled()

    def settled(self) -> "Evidence":
        """Accepts the newest claim, once it has lasted long enough."""
        follower, header = self.follower, self.newest.header
        if header and header != self.steady.header and follower.rate.source == "header":
            follower = Follower.start(header)
        return Evidence(follower, self.newest, self.newest)

    @property
    def fps(self) -> Fraction | None:
        fps = self.follower.rate.fps
        return usable_rate(float(fps) * self.steady.speed) if fps else None

    @property
    def doubt(self) -> str:
        rate = self.follower.rate
        if not rate.confident:
            return rate.reason
        return "" if self.fps else "at this speed it is out of range"

    @property
    def wanted_in_ms(self) -> int:
        """How soon the plugin should send more stamps."""
        rate, recent = self.follower.rate, self.follower.recent
        unsure = rate.source == "header" or not rate.confident
        disputed = recent and not recent[0].runs_at(float(rate.fps or 1))
        return _SOON_MS if (unsure or disputed) and not self.follower.has_given_up else _LATER_MS


def usable_rate(value: float) -> Fraction | None:
    try:
        return rate_from_float(value)
    except InvalidRate:
        return None
