"""`mid_film: no`: a video keeps the mode that it starts with. Pure."""

from dataclasses import dataclass, replace

from judderd.decision.holding import Hold
from judderd.decision.request import Request
from judderd.selection.choice import Candidate, Choice, Rules
from judderd.selection.modes import Mode

_START_NS = 10 * 10**9  # long enough to find the rate of a stream
_REASON = "The mode stays until the next video: `mid_film` in the config is no."


@dataclass(frozen=True)
class OneMode:
    mode: Mode | None = None  # None while the video is still starting
    began_ns: int | None = None  # when it began to play, free to switch

    def following(self, request: Request, current: Mode, now_ns: int, *, free: bool) -> "OneMode":
        """`free`: only its rate could keep it from switching."""
        if request.told_state in ("loading", "ended") or request.tune:
            return OneMode()
        if self.mode:
            return self
        if request.state != "playing" or not free:
            return OneMode()
        began_ns = now_ns if self.began_ns is None else self.began_ns
        return OneMode(current if now_ns - began_ns > _START_NS else None, began_ns)

    def settled_on(self, mode: Mode) -> "OneMode":
        """No change if the rule does not apply."""
        return self if self.began_ns is None else replace(self, mode=mode)

    def prolong(self, hold: Hold) -> Hold:
        """A pause or a hidden window would cost two switches. It still yields to another film."""
        return Hold("kept", None) if self.mode and not hold.chooses else hold


def is_next_video(before: Request, after: Request) -> bool:
    """After a `restart`. mpv sends one for a new filter too, but the length then stays."""
    return not before.duration_ms or before.duration_ms != after.duration_ms


def kept_choice(request: Request, mode: Mode, rules: Rules) -> Choice:
    return Choice(Candidate.of(request.pictures_per_second or mode.rate, mode, rules), _REASON)
