"""Display modes, with their exact rates."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from judderd.selection.rates import format_rate


@dataclass(frozen=True)
class Timing:
    clock_hz: int
    hsync_start: int
    hsync_end: int
    htotal: int
    vsync_start: int
    vsync_end: int
    vtotal: int
    flags: int = 0  # the low bits that DRM and RandR share


POSITIVE_HSYNC, NEGATIVE_HSYNC, POSITIVE_VSYNC, NEGATIVE_VSYNC = 0x1, 0x2, 0x4, 0x8
INTERLACE, DOUBLESCAN = 0x10, 0x20


@dataclass(frozen=True)
class Mode:
    width: int
    height: int
    rate: Fraction
    interlaced: bool = False
    preferred: bool = False
    id: str = ""  # the backend's own handle
    timing: Timing | None = None  # compositors do not tell it
    vrr: bool = False  # adaptive sync is on in this mode
    tuned: bool = field(default=False, compare=False)  # derived by us, not listed by the display
    added: bool = field(default=False, compare=False)  # by the user, as with `xrandr --addmode`
    made_up: bool = field(default=False, compare=False)  # by the desktop, for a built-in panel

    @classmethod
    def from_timing(
        cls, width: int, height: int, timing: Timing, *, id: str = "", preferred: bool = False
    ) -> "Mode":
        interlaced = bool(timing.flags & INTERLACE)
        pixels = timing.htotal * timing.vtotal * (2 if timing.flags & DOUBLESCAN else 1)
        rate = Fraction(timing.clock_hz * (2 if interlaced else 1), pixels)
        return cls(width, height, rate, interlaced, preferred, id, timing)

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def doublescan(self) -> bool:
        return bool(self.timing and self.timing.flags & DOUBLESCAN)

    @cached_property
    def key(self) -> str:
        """Equal for the same signal, even where a restarted server gave it another id."""
        signal = self.modeline or f"{self.width}x{self.height}{'i' * self.interlaced} {self.rate}"
        return signal + " vrr" * self.vrr

    @property
    def modeline(self) -> str | None:
        if not (t := self.timing):
            return None
        names = ("+hsync", "-hsync", "+vsync", "-vsync", "interlace", "doublescan")
        flags = "".join(f" {name}" for bit, name in enumerate(names) if t.flags >> bit & 1)
        return (
            f"{t.clock_hz / 1e6:.3f} {self.width} {t.hsync_start} {t.hsync_end} {t.htotal} "
            f"{self.height} {t.vsync_start} {t.vsync_end} {t.vtotal}{flags}"
        )

    def __str__(self) -> str:
        return f"{self.width}x{self.height}{'i' * self.interlaced} at {format_rate(self.rate)} Hz"
