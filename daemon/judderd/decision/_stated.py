"""The rate that a player states, which may differ from that of its stamps. Pure."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class StatedRate:
    header: Fraction | None = None
    speed: float = 1.0
