"""What can be read of a local video before it plays."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Sample:
    header: Fraction | None
    stamps_ns: tuple[int, ...]
    width: int
    height: int
    interlaced: bool
    duration_ms: int  # 0 if the file does not say
    still: bool = False  # a picture or a few over sound, or a slide show
