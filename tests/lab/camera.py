"""Counts the refreshes for which each picture stays on the VM's screen, whoever drew it.

vkms gives a checksum of what it scans out at every vblank. Every frame of the film has to differ
from the one before, with nothing else moving.
"""

import time
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise

from tests.lab.kms import DEBUG


@dataclass(frozen=True)
class Take:
    seconds: float
    lengths: list[int]  # of each picture, in refreshes

    @property
    def refresh_hz(self):
        return round(sum(self.lengths) / self.seconds)

    @property
    def fps(self):
        """A picture that was never shown is no break, but lowers this."""
        return len(self.lengths) / self.seconds

    @property
    def cadence(self):
        return Counter(tuple(sorted(it)) for it in pairwise(self.lengths)).most_common(1)[0][0]

    @property
    def breaks(self):
        """Pictures off the commonest cadence: a repeat in 1:1:1, or 3:3 in 3:2:3:2."""
        short, long = self.cadence
        if short == long:
            return sum(length != short for length in self.lengths)
        return sum(tuple(sorted(pair)) != (short, long) for pair in pairwise(self.lengths))


def film(seconds):
    (DEBUG / "crtc-0/crc/control").write_text("auto")
    seen = []
    with (DEBUG / "crtc-0/crc/data").open("rb", buffering=0) as data:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            seen.append(data.read(64).split()[1])
    lengths = [len(list(same)) for _, same in groupby(seen)]
    assert len(lengths) > 3, "the picture does not move"
    return Take(seconds, lengths[1:-1])
