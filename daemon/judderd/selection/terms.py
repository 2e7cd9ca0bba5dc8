"""What a choice is made from: the user's rules, the display's offer, the video."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from judderd.selection.cadence import EXACT, Cadence
from judderd.selection.modes import Mode
from judderd.selection.rates import answers_to

UNNOTICED_SPEED_CHANGE = Fraction(2, 1000)


@dataclass(frozen=True)
class Rules:
    policy: str = "smooth"
    multiple: str = "highest"
    max_speed_change: Fraction = UNNOTICED_SPEED_CHANGE
    allow: tuple[Fraction, ...] = ()
    deny: tuple[Fraction, ...] = ()
    resolution: str = "keep"
    vrr: str = "fixed"
    rates: tuple[tuple[Fraction, Fraction], ...] = ()  # frame rate, refresh rate
    interlaced: str = "keep"

    def permits(self, rate: Fraction) -> bool:
        def among(rates: tuple[Fraction, ...]) -> bool:
            return any(answers_to(rate, named) for named in rates)

        return (not self.allow or among(self.allow)) and not among(self.deny)


@dataclass(frozen=True)
class Offer:
    """What one output has to choose from."""

    modes: Sequence[Mode]
    current: Mode | None = None
    home: Mode | None = None  # the user's own mode, while one of ours is current
    vrr_range: tuple[int, int] | None = None  # only if VRR is on in the user's mode
    has_neighbour: bool = False  # which a larger mode would cover
    can_tune: Callable[[Fraction], bool] | None = None  # for this frame rate

    @cached_property
    def own(self) -> Mode:
        """The user's own mode."""
        return self.home or self.current or max(self.modes, key=precedence)


@dataclass(frozen=True)
class Video:
    fps: Fraction  # fields a second, if it is interlaced
    width: int = 0  # 0: unknown
    height: int = 0
    interlaced: bool = False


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


def precedence(mode: Mode) -> tuple[bool, bool, tuple[int, int], str, str]:
    """The last tie-break, so that the order of the list never matters."""
    return mode.preferred, not mode.tuned, mode.size, mode.key, mode.id
