"""The rate of a video that is playing. It follows a lasting change, and ignores a short one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile

from judderd.rate._worth import Basis, harm, needed_ns
from judderd.rate.passages import Passage, cut, length_ns
from judderd.rate.reading import FrameRate, checked, judge
from judderd.rate.sample import Sample

_MEMORY_NS = 45 * 10**9
_MAX_PASSAGES = 64


@dataclass(frozen=True)
class Follower:
    header: Fraction | None
    rate: FrameRate
    recent: tuple[Passage, ...] = ()  # the newest first
    _whole_file: bool = False  # `rate` is from stamps from all over it
    _disputed_ns: int = 0  # since the frames last came at `rate`; it may go back beyond `recent`

    @classmethod
    def start(cls, header: Fraction | None, sample_ns: Sequence[int] = ()) -> "Follower":
        """`sample_ns` are stamps from the file, if it could be read."""
        return cls(header, judge(header, cut(checked(sample_ns))))

    @classmethod
    def of_file(cls, sample: Sample, header: Fraction | None) -> "Follower":
        """`header` is the player's, for a file that states none."""
        header, stamps = sample.header or header, sample.stamps_ns
        if sample.still:
            rate = FrameRate(header, "stamps", False, "the file holds only still pictures")
            return cls(header, rate, _whole_file=True)
        follower = cls.start(header, stamps)
        spread = stamps and 0 < sample.duration_ms * 10**6 < 2 * (max(stamps) - min(stamps))
        sure = follower.rate.source == "stamps" and follower.rate.confident
        return replace(follower, _whole_file=bool(spread and sure))

    @property
    def has_given_up(self) -> bool:
        """Whether its whole history of stamps is full and still shows no steady rate."""
        return not self.rate.confident and length_ns(self.recent) >= _MEMORY_NS

    def seen(
        self, stamps_ns: Sequence[int], counted_fps: float | None = None, *, in_use: bool = True
    ) -> "Follower":
        """Take the stamps of the frames that were shown since the last time.

        Until the rate is `in_use`, to change it costs no second switch.
        """
        new = cut(checked(stamps_ns), counted_fps)[::-1]
        recent = [*new, *self.recent][:_MAX_PASSAGES]
        while length_ns(recent[:-1]) > _MEMORY_NS:
            recent.pop()
        disputing = self._disputing(new)
        disputed_ns = length_ns(disputing) + self._disputed_ns * (len(disputing) == len(new))
        follower = replace(self, recent=tuple(recent), _disputed_ns=disputed_ns)
        rate = follower._changed(in_use)
        if rate and rate.confident:
            return Follower(self.header, rate, follower.recent)
        return replace(follower, rate=rate or follower._sharpened())

    @property
    def _basis(self) -> Basis:
        if self._whole_file:
            return Basis.WHOLE_FILE
        return Basis.STAMPS if self.rate.source == "stamps" else Basis.CLAIM

    def _disputing(self, passages: Sequence[Passage]) -> list[Passage]:
        """The newest, back to the last at the present rate."""
        fps = float(self.rate.fps or 0) * self.rate.confident
        return list(takewhile(lambda it: not (fps and it.runs_at(fps)), passages))

    def _changed(self, in_use: bool) -> FrameRate | None:
        """Another rate, if it is worth following."""
        old, disputing = self.rate, self._disputing(self.recent)
        if not disputing:
            return None
        new = judge(self.header, disputing)
        if not (old.confident and old.fps):
            # No mode rests on it, but a few even seconds do not outweigh a file's stamps.
            basis = Basis.WHOLE_FILE if self._whole_file else Basis.CLAIM
            early = old.source == "stamps" and self._disputed_ns < needed_ns(basis)
            return None if early else new
        if not (new.confident and new.fps):
            return None
        if not in_use and self._basis is Basis.CLAIM:
            return new
        # Time in which the new rate did not show plainly counts for nothing.
        plain = [it for it in disputing if it.runs_at(float(new.fps))]
        lasted_ns = self._disputed_ns * length_ns(plain) / length_ns(disputing)
        return new if lasted_ns >= needed_ns(self._basis, harm(old.fps, new.fps)) else None

    def _sharpened(self) -> FrameRate:
        """Only stamps that rule the old rate out and are sharper may correct its last digits."""
        old, new = self.rate, judge(self.header, self.recent)
        if not (old.confident and old.fps and new.confident and new.fps):
            return old
        sharper = old.source == "header" or (
            2 * new.tolerance < old.tolerance and abs(new.fps / old.fps - 1) > new.tolerance
        )
        return new if sharper and new.source == "stamps" and not harm(old.fps, new.fps) else old
