"""Cadences, and the stretches of video that follow one. Pure."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

Kind = Literal["video", "film", "irregular", "hybrid"]
Runs = tuple[int, ...]  # for how many frames each picture of one period stays

# As the trade writes them. Other cadences are found just the same, from more evidence.
COMMON: tuple[Runs, ...] = (
    (2, 2),
    (3, 2),
    (2, 3, 3, 2),
    (2, 2, 2, 4),
    (3, 2, 3, 2, 2),
    (5, 5),
    (6, 4),
    (8, 7),
    (2, 1, 1, 1),
    (2, 1, 1, 1, 1),
)


@dataclass(frozen=True)
class Pattern:
    """A cadence at one phase: frame n is new if `flags[n % period]`."""

    flags: tuple[bool, ...]

    @classmethod
    def of(cls, flags: Sequence[bool]) -> "Pattern":
        """The pattern with the shortest period that gives these flags."""
        whole = tuple(flags)
        period = next(n for n in range(1, len(whole) + 1) if whole[n:] + whole[:n] == whole)
        return cls(whole[:period])

    @classmethod
    def from_runs(cls, runs: Runs) -> "Pattern":
        return cls.of([step == 0 for run in runs for step in range(run)])

    @property
    def period(self) -> int:
        return len(self.flags)

    @property
    def share(self) -> Fraction:
        """New frames among all."""
        return Fraction(sum(self.flags), self.period)

    @property
    def runs(self) -> Runs:
        """The cadence in its usual spelling, whatever the phase."""
        starts = [n for n, new in enumerate(self.flags) if new]
        runs = tuple(b - a for a, b in itertools.pairwise([*starts, starts[0] + self.period]))
        if len(runs) == 1:
            return runs * 2 if self.period > 1 else runs
        turns = {runs[n:] + runs[:n] for n in range(len(runs))}
        return next((known for known in COMMON if known in turns), max(turns))

    def is_new(self, frame: int) -> bool:
        return self.flags[frame % self.period]

    def delayed(self, frames: int) -> "Pattern":
        return Pattern(tuple(self.is_new(n - frames) for n in range(self.period)))


VIDEO = Pattern((True,))


@dataclass(frozen=True)
class Segment:
    """The frames from `start` up to `end`. The two sums grow with its length."""

    start: int
    end: int
    pattern: Pattern | None  # None if irregular
    weight: float  # frames that move enough to be judged
    proofs: int  # pictures that are plainly repeated
    video_regions: frozenset[tuple[int, int]] = frozenset()  # (row, column): move through repeats
    field_runs: Runs | None = None  # the cadence in fields, under hard telecine

    @property
    def kind(self) -> Kind:
        if self.pattern is None:
            return "irregular"
        if self.pattern == VIDEO:
            return "video"
        return "hybrid" if self.video_regions else "film"

    @property
    def runs(self) -> Runs:
        return self.field_runs or (self.pattern.runs if self.pattern else ())

    def joined(self, other: "Segment") -> "Segment":
        """This segment, stretched over its neighbour."""
        joined = replace(
            self,
            start=min(self.start, other.start),
            end=max(self.end, other.end),
            weight=self.weight + other.weight,
        )
        if other.pattern != self.pattern:
            return joined
        return replace(
            joined,
            proofs=self.proofs + other.proofs,
            video_regions=self.video_regions | other.video_regions,
            field_runs=self.field_runs or other.field_runs,
        )


def field_runs(top: Pattern, bottom: Pattern) -> Runs | None:
    """The cadence of pictures over fields, given which frames renew each field."""
    if top == bottom or top.period != bottom.period or top.share != bottom.share:
        return None
    for first, second in ((top, bottom), (bottom, top)):
        for ahead in (False, True):
            # A field is new if its picture is later than the last one of the other parity.
            lead, steps = int(ahead), []
            for one, other in zip(first.flags, second.flags, strict=True):
                steps.append(one - lead)
                lead = other - steps[-1]
                steps.append(lead)
            if set(steps) == {0, 1}:
                return Pattern.of([bool(step) for step in steps]).runs
    return None
