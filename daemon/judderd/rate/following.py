"""The rate of a video that is playing. It follows a lasting change, and ignores a short one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile

from judderd.rate.passages import SAME_FAMILY, Passage, cut, length_ns
from judderd.rate.reading import FrameRate, checked, judge

# How long another rate must last to overrule a header, and to overrule stamps: an advert has 30 s.
_LASTING_NS = {"header": 12 * 10**9, "stamps": 35 * 10**9}
_MEMORY_NS = 45 * 10**9
_MAX_PASSAGES = 64


@dataclass(frozen=True)
class Follower:
    header: Fraction | None
    rate: FrameRate
    recent: tuple[Passage, ...] = ()  # the newest first

    @classmethod
    def start(cls, header: Fraction | None, sample_ns: Sequence[int] = ()) -> "Follower":
        """`sample_ns` are stamps from all over the file, if it could be read."""
        return cls(header, judge(header, cut(checked(sample_ns))))

    @property
    def has_given_up(self) -> bool:
        """Whether its whole history of stamps is full and still shows no steady rate."""
        return not self.rate.confident and length_ns(self.recent) >= _MEMORY_NS

    def seen(self, stamps_ns: Sequence[int], counted_fps: float | None = None) -> "Follower":
        """Take the stamps of the frames that were shown since the last time."""
        recent = [*reversed(cut(checked(stamps_ns), counted_fps)), *self.recent][:_MAX_PASSAGES]
        while length_ns(recent[:-1]) > _MEMORY_NS:
            recent.pop()
        return replace(self, rate=self._reconsider(recent), recent=tuple(recent))

    def _reconsider(self, recent: Sequence[Passage]) -> FrameRate:
        old, fresh = self.rate, judge(self.header, recent)
        if not (old.confident and old.fps):
            # A whole file with no steady rate is not outweighed by two even seconds of it.
            early = old.source == "stamps" and length_ns(recent) < _LASTING_NS["header"]
            return fresh if recent and not early else old
        fps = float(old.fps)
        if fresh.source == "stamps" and fresh.fps and abs(fresh.fps / fps - 1) < SAME_FAMILY:
            # Only stamps that rule the old rate out and are sharper may correct its last digits.
            sharper = old.source == "header" or 2 * fresh.tolerance < old.tolerance
            fits = abs(fresh.fps / fps - 1) <= fresh.tolerance and old.source == "stamps"
            old = fresh if fresh.confident and sharper and not fits else old
        others = list(takewhile(lambda passage: not passage.runs_at(fps), recent))
        if length_ns(others) < _LASTING_NS[old.source]:
            return old
        changed = judge(self.header, others)
        return changed if changed.confident else old
