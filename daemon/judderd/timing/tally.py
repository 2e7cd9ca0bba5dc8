"""The cadence that frames really got."""

from collections import Counter, deque
from collections.abc import Sequence
from itertools import islice

_REMEMBERED = 64


class CadenceTally:
    """Counts the refreshes for each frame against an `ideal` cycle, in constant memory."""

    def __init__(self, ideal: Sequence[int]) -> None:
        self.ideal = list(ideal)
        self.lengths: Counter[int] = Counter()  # 0 is a frame that was never shown
        self.recent: deque[int] = deque(maxlen=_REMEMBERED)
        self.off_cadence = 0
        """Frames that end a cycle of the wrong length: for 3:2, a pair that does not make 5."""
        self._last: tuple[int, int] | None = None
        self._unbroken = 0

    def shown(self, index: int, vblank_ns: int, period_ns: float) -> None:
        """Frame number `index` is on the screen from this vblank. It may be reported twice."""
        if self._last:
            last_index, last_ns = self._last
            if index <= last_index:
                return
            self._count(round((vblank_ns - last_ns) / period_ns))
            for _ in range(index - last_index - 1):
                self._count(0)
        self._last = index, vblank_ns

    def interrupt(self) -> None:
        """Leaves the time until the next frame out of the count, as for a pause."""
        self._last, self._unbroken = None, 0

    def _count(self, length: int) -> None:
        self.lengths[length] += 1
        self.recent.append(length)
        self._unbroken += 1
        if self._unbroken >= len(self.ideal):
            cycle = islice(reversed(self.recent), len(self.ideal))
            self.off_cadence += sum(cycle) != sum(self.ideal)
