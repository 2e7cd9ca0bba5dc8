"""Which refreshes brought a new picture, as an ordinary user can see that."""

import contextlib
import operator
import time
from dataclasses import dataclass, field

from judderd.camera._pictures.flips import Planes
from judderd.camera.screens import Screen
from judderd.display.drm.card import Card
from judderd.display.servers import on_x11
from judderd.errors import JudderError

_BEFORE_THE_END_NS = 1_500_000


@dataclass
class Refreshes:
    """In the shape of `Checksums`: the entries of two refreshes differ if the picture did."""

    sums: list[bytes] = field(default_factory=list)
    missed: int = 0

    def add(self, mark: object, skipped: int) -> None:
        self.missed += skipped
        self.sums += [*self.sums[-1:] * skipped, repr(mark).encode()]


def safest(start: Refreshes, middle: Refreshes, end: Refreshes) -> Refreshes:
    """Of the looks at these three points of each refresh, the ones that raced nobody.

    A picture can be seen from when it is handed in. One that turns up between the end and the next
    start may have come on either side of the vblank, so it counts as on the side of most others.
    """
    early = sum(map(operator.ne, start.sums, middle.sums))
    late = sum(map(operator.ne, middle.sums, end.sums))
    return end if early > late else start


def watch_refreshes(screen: Screen, seconds: float, *, is_alone: bool) -> dict[str, Refreshes]:
    """By source, the best first. X's damage is that of all screens, so it needs one alone."""
    period_ns = int(1e9 / screen.mode.rate)
    points_ns = 0, period_ns // 2, period_ns - min(_BEFORE_THE_END_NS, period_ns // 4)
    flips, drawn = ([Refreshes() for _ in points_ns] for _ in range(2))
    drawings, last = 0, None
    with contextlib.ExitStack() as opened, contextlib.suppress(OSError, JudderError):
        planes = Planes(
            opened.enter_context(contextlib.closing(Card(screen._node))), screen._crtc_id
        )
        damage = None
        if is_alone and on_x11():
            from judderd.camera._pictures.x11 import Damage

            with contextlib.suppress(JudderError):
                damage = opened.enter_context(contextlib.closing(Damage()))
        for vblank in planes.vblanks(seconds):
            skipped, last = 0 if last is None else vblank.count - last - 1, vblank.count
            for point, after_ns in enumerate(points_ns):
                wait_ns = min(after_ns, vblank.time_ns + after_ns - time.monotonic_ns())
                if wait_ns > 0:
                    time.sleep(wait_ns / 1e9)
                flips[point].add(planes.shown(), skipped)
                if damage:
                    drawings += len(damage.take())
                    drawn[point].add(drawings, skipped)
    seen = {"flips": safest(*flips), "damage": safest(*drawn)}
    return {name: it for name, it in seen.items() if it.sums}
