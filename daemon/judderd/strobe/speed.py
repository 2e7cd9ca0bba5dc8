"""How promptly a light can be switched, and whether that will do. Pure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from judderd.errors import NotSupported
from judderd.strobe.light import Claim, Light, give_back
from judderd.strobe.waveform import LONGEST_CYCLE_NS, Shape, milliseconds

_INTERVAL_NS = 2 * 10**6
_HOPELESS_NS = LONGEST_CYCLE_NS // 4  # past the tolerance of every profile


@dataclass(frozen=True)
class Speed:
    writes_ns: Sequence[int]
    lateness_ns: Sequence[int]

    def delay_ns(self, percent: int) -> int:
        """From the time at which an edge is due to the end of its write."""
        pairs = zip(self.writes_ns, self.lateness_ns, strict=True)
        return percentile([write + late for write, late in pairs], percent)

    def check(self, shape: Shape) -> None:
        """Raises if a typical edge takes over half the tolerance: slow ones need the rest."""
        if self.delay_ns(50) > shape.tolerance_ns // 2:
            write, late = (percentile(it, 50) for it in (self.writes_ns, self.lateness_ns))
            raise NotSupported(
                f"too slow for this profile: a write takes {milliseconds(write)} and a wake-up is "
                f"{milliseconds(late)} late, but together they may take "
                f"{milliseconds(shape.tolerance_ns // 2)}"
            )


def percentile(values: Sequence[int], percent: int) -> int:
    return sorted(values)[len(values) * percent // 100]


def measure(
    light: Light, rounds: int, now: Callable[[], int], sleep_until: Callable[[int], None]
) -> Speed:
    """Nothing flashes: the level moves by one step, since drivers skip a write of the same."""
    level = light.read()
    levels = (level + 1 if level < light.brightest else level - 1, level)
    writes: list[int] = []
    lateness: list[int] = []
    light.save_claim(Claim(level, levels))
    try:
        while len(writes) < rounds and not (len(writes) > 3 and min(writes) > _HOPELESS_NS):
            sleep_until(due := now() + _INTERVAL_NS)
            woke = now()
            if light.read() != level:
                raise NotSupported("the light's level changed while it was measured")
            light.write(level := levels[len(writes) % 2])
            writes.append(now() - woke)
            lateness.append(woke - due)
    finally:
        give_back(light)
    return Speed(writes, lateness)
