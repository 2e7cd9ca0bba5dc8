"""What each frame of a stretch says about being new or a repeat. Pure."""

from abc import ABC, abstractmethod

import numpy as np

from judderd.cadence import fields, repeats, tracking
from judderd.cadence.changes import Flags, Rows
from judderd.cadence.patterns import Segment

_REAL_MOTION = 1.5


class Frames(ABC):
    segments: list[Segment]
    woven: bool
    changed: Flags
    lone: Flags

    @property
    @abstractmethod
    def rows(self) -> Rows: ...

    @property
    def first(self) -> int:
        """The number of its first frame."""
        return self.segments[0].start

    @property
    def brisk(self) -> Flags:
        """The frames with as much real motion as those nearby, which no encoder makes up."""
        motion = self.rows["motion"][:, fields.TOP]
        return np.asarray(motion > np.maximum(_REAL_MOTION, tracking.nearby_motion(motion) / 2))

    @property
    def new(self) -> Flags:
        return np.asarray(self.changed | self.brisk)

    @property
    def single(self) -> Flags:
        """The repeats that stand alone between two frames that plainly move."""
        motion = np.pad(self.rows["motion"][:, fields.TOP], 1)
        own, beside = motion[1:-1], np.minimum(motion[:-2], motion[2:])
        # So deep a dip needs no more proof, even beside a cut or with noise in it.
        deep = (beside > 20 * own + _REAL_MOTION) & (self.rows["peak"][:, 0] <= repeats.NEVER_NOISE)
        return np.asarray(deep | (self.lone & (beside > 4 * own + 0.5)))

    @property
    def converted(self) -> Flags:
        """The repeats that a change of rate can have made. Rare ones come singly."""
        rare = self.lone.mean() < 0.25 and 2 * self.single.sum() > self.lone.sum()
        return self.single if rare else self.lone
