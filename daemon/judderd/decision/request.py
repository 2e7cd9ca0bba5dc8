"""What a player asks for, checked before anything acts on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from judderd.errors import InvalidOption, LimitExceeded
from judderd.selection.rates import rate_from_float
from judderd.text import printable, quoted

MAX_OPTIONS = 64
MAX_TEXT_LENGTH = 256
MAX_CLOCK_ERROR_PPM = 1000
TRIAL_MS = 15_000

_KINDS = {str: "a string", int: "a whole number", bool: "a boolean", float: "a double"}
_OPTIONS: dict[str, type] = {
    "player": str,
    "output": str,
    "width": int,
    "height": int,
    "interlaced": bool,
    "can_resample": bool,
    "tune": bool,
    "clock_error_ppm": float,
    "pid": int,
    "detach": bool,
    "lease_ms": int,
    "dropped_frames": int,
    "mistimed_frames": int,
}


@dataclass(frozen=True)
class Request:
    """Two requests are equal when they call for the same mode."""

    fps: Fraction
    output: str = ""
    height: int = 0
    interlaced: bool = False
    can_resample: bool = True
    tune: bool = False
    clock_error_ppm: float = 0.0
    width: int = field(default=0, compare=False)
    player: str = field(default="unknown", compare=False)
    pid: int | None = field(default=None, compare=False)
    detach: bool = field(default=False, compare=False)
    lease_ms: int = field(default=0, compare=False)
    dropped_frames: int | None = field(default=None, compare=False)
    mistimed_frames: int | None = field(default=None, compare=False)

    @property
    def pictures_per_second(self) -> Fraction:
        """Interlaced video moves with every field."""
        return self.fps * 2 if self.interlaced and self.fps <= 30 else self.fps


def read_request(fps: float, options: Mapping[str, object], base: Request | None = None) -> Request:
    """Options that are left out keep their value in `base`. Unknown ones are ignored."""
    rate = rate_from_float(fps)
    if len(options) > MAX_OPTIONS:
        raise LimitExceeded(f"{len(options)} options are more than the limit of {MAX_OPTIONS}")
    known = {key: _checked(key, value) for key, value in options.items() if key in _OPTIONS}
    return replace(base or Request(rate), fps=rate, **known)


def _checked(key: str, value: object) -> Any:
    if type(value) is not _OPTIONS[key]:  # to isinstance, True is a number
        raise InvalidOption(f"the option '{key}' must be {_KINDS[_OPTIONS[key]]}: {quoted(value)}")
    if isinstance(value, str):
        if len(value) > MAX_TEXT_LENGTH:
            raise LimitExceeded(
                f"the option '{key}' is over the limit of {MAX_TEXT_LENGTH} characters"
            )
        return printable(value)
    if isinstance(value, float):
        if math.isnan(value) or abs(value) > MAX_CLOCK_ERROR_PPM:
            raise InvalidOption(f"the option '{key}' must be within ±{MAX_CLOCK_ERROR_PPM}")
    elif isinstance(value, int) and not 0 <= value < 2**31:
        raise InvalidOption(f"the option '{key}' is out of range: {value}")
    return value
