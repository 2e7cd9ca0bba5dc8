"""Which mode a frame rate gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from judderd.selection.cadence import EXACT, Cadence
from judderd.selection.modes import Mode
from judderd.selection.rates import format_rate

UNNOTICED_SPEED_CHANGE = Fraction(2, 1000)
# Half the gap between 24 and 23.976, so that a listed 119.982 answers to "120".
_SAME_RATE = Fraction(1, 2002)


@dataclass(frozen=True)
class Rules:
    policy: str = "smooth"
    multiple: str = "highest"
    max_speed_change: Fraction = UNNOTICED_SPEED_CHANGE
    allow: tuple[Fraction, ...] = ()
    deny: tuple[Fraction, ...] = ()
    resolution: str = "keep"
    vrr: str = "fixed"

    def permits(self, rate: Fraction) -> bool:
        def among(rates: tuple[Fraction, ...]) -> bool:
            return any(abs(rate / named - 1) < _SAME_RATE for named in rates)

        return (not self.allow or among(self.allow)) and not among(self.deny)


@dataclass(frozen=True)
class Offer:
    """What one output has to choose from."""

    modes: Sequence[Mode]
    current: Mode | None = None
    home: Mode | None = None  # the user's own mode, while one of ours is current
    vrr_range: tuple[int, int] | None = None  # only if VRR is on in the user's mode


@dataclass(frozen=True)
class Candidate:
    mode: Mode
    cadence: Cadence
    match: str

    @classmethod
    def of(cls, fps: Fraction, mode: Mode, rules: Rules) -> "Candidate":
        cadence = Cadence(fps, mode.rate)
        if cadence.error <= EXACT:
            return cls(mode, cadence, "exact")
        if cadence.error <= rules.max_speed_change:
            return cls(mode, cadence, "near")
        return cls(mode, cadence, "cadence" if mode.rate >= fps else "drop")

    @property
    def even(self) -> bool:
        return self.match in ("exact", "near")

    @cached_property
    def pattern(self) -> list[int]:
        if self.match == "vrr":
            return [1]
        return [self.cadence.multiple] if self.even else self.cadence.pulldown()


@dataclass(frozen=True)
class Choice:
    winner: Candidate
    reason: str
    candidates: Sequence[Candidate] = ()


def choose(fps: Fraction, offer: Offer, rules: Rules, video_height: int = 0) -> Choice:
    home = offer.home or offer.current or max(offer.modes, key=_order)
    if rules.vrr == "adaptive" and _vrr_can_pace(fps, offer.vrr_range, home):
        reason = f"VRR can follow {format_rate(fps)} fps, so it is left to pace the frames."
        return Choice(Candidate(home, Cadence(fps, fps), "vrr"), reason)

    allowed = [mode for mode in offer.modes if not mode.vrr and rules.permits(mode.rate)]
    choice = _choose_at(home.size, fps, allowed, offer.current, rules) or Choice(
        Candidate.of(fps, home, rules), "The config allows none of the modes, so nothing changes."
    )
    if choice.winner.even:
        return choice
    for size in _other_sizes(allowed, home, video_height):
        other = _choose_at(size, fps, allowed, offer.current, rules)
        if other and other.winner.even and not other.winner.mode.interlaced:
            if rules.resolution == "any":
                return Choice(other.winner, other.reason, [*other.candidates, *choice.candidates])
            hint = f"; `resolution: any` would allow {other.winner.mode}."
            return Choice(choice.winner, choice.reason.removesuffix(".") + hint, choice.candidates)
    return choice


def _choose_at(
    size: tuple[int, int], fps: Fraction, modes: list[Mode], current: Mode | None, rules: Rules
) -> Choice | None:
    sized = [mode for mode in modes if mode.size == size]
    usable = [mode for mode in sized if not mode.interlaced] or sized
    if not usable:
        return None
    # max() and min() return the first of equals, so this order settles every remaining tie.
    usable.sort(key=lambda mode: (mode.rate, mode == current, _order(mode)), reverse=True)
    candidates = [Candidate.of(fps, mode, rules) for mode in usable]
    winner = _paper(candidates) if rules.policy == "paper" else _smooth(candidates, current, rules)
    return Choice(winner, _reason(winner), candidates)


def _smooth(fastest_first: list[Candidate], current: Mode | None, rules: Rules) -> Candidate:
    if even := [each for each in fastest_first if each.even]:
        tie = min(each.cadence.error for each in even) + EXACT
        tied = [each for each in even if each.cadence.error <= tie]
        direction = -1 if rules.multiple == "lowest" else 1
        return max(tied, key=lambda each: (each.mode == current, direction * each.mode.rate))
    floor = fastest_first[0].mode.rate * Fraction(2, 3)
    return _most_regular([each for each in fastest_first if each.mode.rate >= floor])


def _paper(fastest_first: list[Candidate]) -> Candidate:
    multiples = [each for each in fastest_first if each.cadence.error == 0]
    return multiples[0] if multiples else _most_regular(fastest_first)


def _most_regular(fastest_first: list[Candidate]) -> Candidate:
    """Frequent glitches blend into a rhythm, where rare ones stand out."""
    fast_enough = [each for each in fastest_first if each.mode.rate >= each.cadence.fps]
    return max(
        fast_enough, key=lambda each: each.cadence.glitches_per_second, default=fastest_first[0]
    )


def _order(mode: Mode) -> tuple[bool, bool, tuple[int, int], str, str]:
    return mode.preferred, not mode.tuned, mode.size, mode.key, mode.id


def _other_sizes(modes: list[Mode], home: Mode, video_height: int) -> list[tuple[int, int]]:
    """The best first: the desktop's shape, room for the video, no growth, the nearest height."""

    def drawbacks(size: tuple[int, int]) -> tuple[bool, bool, bool, int, tuple[int, int]]:
        width, height = size
        reshaped = abs(width * home.height / (height * home.width) - 1) > 0.02
        return (
            reshaped,
            height < video_height,
            height > home.height,
            abs(height - home.height),
            size,
        )

    # Below 720 lines the lost detail is worse than any judder.
    sizes = {mode.size for mode in modes if mode.height >= min(720, home.height)}
    return sorted(sizes - {home.size}, key=drawbacks)


def _vrr_can_pace(fps: Fraction, vrr_range: tuple[int, int] | None, mode: Mode) -> bool:
    if not vrr_range:
        return False
    lowest, highest = vrr_range
    return fps * max(1, math.ceil(lowest / fps)) <= min(Fraction(highest), mode.rate)


def _reason(winner: Candidate) -> str:
    cadence = winner.cadence
    hz, fps = f"{format_rate(cadence.hz)} Hz", f"{format_rate(cadence.fps)} fps"
    held = "once" if cadence.multiple == 1 else f"{cadence.multiple} times"
    if winner.match == "exact":
        return f"{hz} shows each frame of {fps} exactly {held}."
    if winner.match == "near":
        change = float(cadence.speed - 1)
        return f"{hz} shows each frame of {fps} {held}, at a speed change of {change:+.3%}."
    if winner.match == "drop":
        return f"No mode is as fast as {fps}, and {hz} drops the fewest frames."
    pattern = ":".join(map(str, winner.pattern)) if 1 < len(winner.pattern) <= 6 else "pulldown"
    return f"No mode is a multiple of {fps}, and a regular {pattern} at {hz} is the best on offer."
