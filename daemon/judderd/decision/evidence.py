"""What a plugin has reported of its video so far, and the frame rate that follows. Pure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from judderd.decision._stated import StatedRate
from judderd.errors import InvalidRate
from judderd.rate._worth import Basis, harm, needed_ns
from judderd.rate.following import Follower
from judderd.selection.rates import rate_from_float

# How long a new speed, or a header's new rate, has to hold before the display follows.
LASTING_NS = needed_ns(Basis.CLAIM)
_SOON_MS, _LATER_MS = 2000, 15_000


@dataclass(frozen=True)
class Evidence:
    follower: Follower
    steady: StatedRate  # what the display follows
    newest: StatedRate
    # The rate that the video began to play at. It stays while `fps` changes in its last digits.
    played_fps: Fraction | None = None

    def told(
        self, claim: StatedRate, options: Mapping[str, Any], *, plays: bool = True
    ) -> "Evidence":
        follower = self.follower
        if stamps := options.get("stamps_ns"):
            counted = options.get("counted_fps") or None
            follower = follower.seen(stamps, counted, in_use=bool(self.played_fps))
        steady = replace(self.steady, speed=1.0) if claim.speed == 1 else self.steady
        evidence = replace(self, follower=follower, steady=steady, newest=claim)
        return (evidence if follower.rate.confident else evidence.settled())._played(plays)

    def settled(self) -> "Evidence":
        """Accepts the newest stated rate, once it has lasted long enough."""
        follower, header = self.follower, self.newest.header
        if header and header != self.steady.header and follower.rate.source == "header":
            follower = Follower.start(header)
        return replace(self, follower=follower, steady=self.newest)._played(False)

    def _played(self, plays: bool) -> "Evidence":
        old, new = self.played_fps, self.fps
        changed = new and not self.doubt and (harm(old, new) if old else plays)
        return replace(self, played_fps=new) if changed else self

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


Claim = StatedRate  # its released name
