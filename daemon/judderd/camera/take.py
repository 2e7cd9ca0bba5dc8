"""How long each picture stayed on a screen, and what that says about a film. Pure."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise

_FEWEST_PICTURES = 4


def picture_lengths(checksums: Iterable[bytes]) -> list[int]:
    """In refreshes. The first and the last picture were seen only in part, and are left out."""
    return [sum(1 for _ in same) for _, same in groupby(checksums)][1:-1]


@dataclass(frozen=True)
class Take:
    seconds: float
    lengths: list[int]  # of each picture, in refreshes

    @property
    def moves(self) -> bool:
        """Whether the picture changed often enough to have a cadence."""
        return len(self.lengths) >= _FEWEST_PICTURES

    @property
    def fps(self) -> float:
        """Pictures shown each second. A skipped frame lowers this, but is not a break."""
        return len(self.lengths) / self.seconds

    @property
    def cadence(self) -> tuple[int, int]:
        """The commonest lengths of two neighbours, the shorter first."""
        return Counter(self._pairs()).most_common(1)[0][0]

    @property
    def breaks(self) -> int:
        """Pictures off the commonest cadence: a repeat in 1:1:1, or 3:3 in 3:2:3:2."""
        short, long = self.cadence
        if short == long:
            return sum(length != short for length in self.lengths)
        return sum(pair != (short, long) for pair in self._pairs())

    @property
    def verdict(self) -> str:
        if not self.moves:
            return "still"
        if max(self.lengths) == 1:
            return "every_refresh"
        if len(set(self.cadence)) > 1:
            return "judder"
        return "breaks" if self.breaks else "smooth"

    def _pairs(self) -> list[tuple[int, int]]:
        return [(min(pair), max(pair)) for pair in pairwise(self.lengths)]
