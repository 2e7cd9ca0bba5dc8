"""What a player asks for, checked before anything acts on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from judderd.decision._stated import StatedRate
from judderd.decision.evidence import Evidence, usable_rate
from judderd.errors import InvalidOption, LimitExceeded
from judderd.rate._screen import Finding
from judderd.rate.following import Follower
from judderd.rate.sample import Sample
from judderd.selection.rates import MAX_RATE, rate_from_float
from judderd.text import printable, quoted

MAX_OPTIONS = 64
MAX_TEXT_LENGTH = 256
MAX_PATH_LENGTH = 4096
MAX_CLOCK_ERROR_PPM = 1000
TRIAL_MS = 15_000
STATES = ("playing", "loading", "paused", "hidden", "ended")
_SLOWEST_INTERLACED = 24.5  # a DVD flags its film as interlaced too

_KINDS = {str: "a string", int: "a whole number", bool: "a boolean", float: "a double"}
_OPTIONS: dict[str, Any] = {
    "player": str,
    "output": str,
    "outputs_under": [str],
    "window": [int],
    "window_pid": int,
    "window_class": str,
    "state": str,
    "window_hidden": bool,
    "out_of_sight": bool,
    "await_sound": bool,
    "fullscreen": bool,
    "early_notice": bool,
    "embedded": bool,
    "fills_display": bool,
    "visible": bool,
    "stand_back": str,
    "width": int,
    "height": int,
    "interlaced": bool,
    "duration_ms": int,
    "can_resample": bool,
    "can_pause": bool,
    "browser": bool,
    "x11": bool,
    "own_osd": bool,
    "tune": bool,
    "clock_error_ppm": float,
    "pid": int,
    "detach": bool,
    "lease_ms": int,
    "dropped_frames": int,
    "mistimed_frames": int,
}
_EVIDENCE: dict[str, Any] = {
    "header_fps": float,
    "header_rounded": bool,
    "stamps_ns": [int],
    "counted_fps": float,
    "speed": float,
    "path": str,
    "restart": bool,
}
_RANGES = {
    "clock_error_ppm": (-MAX_CLOCK_ERROR_PPM, MAX_CLOCK_ERROR_PPM),
    "header_fps": (-math.inf, math.inf),  # a header may say anything
    "counted_fps": (0, MAX_RATE),
    "speed": (0.001, 1000),
}


@dataclass(frozen=True)
class Request:
    """Two requests are equal when they call for the same mode."""

    fps: Fraction  # 0 while the evidence gives none
    output: str = ""
    height: int = 0
    interlaced: bool = False
    can_resample: bool = True
    tune: bool = False
    clock_error_ppm: float = 0.0
    width: int = 0
    player: str = field(default="unknown", compare=False)
    pid: int | None = field(default=None, compare=False)
    detach: bool = field(default=False, compare=False)
    lease_ms: int = field(default=0, compare=False)
    dropped_frames: int | None = field(default=None, compare=False)
    mistimed_frames: int | None = field(default=None, compare=False)
    outputs_under: tuple[str, ...] = field(default=(), compare=False)
    window: tuple[int, ...] = field(default=(), compare=False)
    window_pid: int = field(default=0, compare=False)
    visible: bool = True
    duration_ms: int = field(default=0, compare=False)
    browser: bool = False
    evidence: Evidence | None = field(default=None, compare=False)
    window_class: str = field(default="", compare=False)
    stand_back: str = ""
    state: str = field(default="playing", compare=False)
    told_state: str = field(default="playing", compare=False)  # `state` while the window shows
    window_hidden: bool = field(default=False, compare=False)
    fullscreen: bool = field(default=False, compare=False)
    embedded: bool = field(default=False, compare=False)
    fills_display: bool = field(default=False, compare=False)
    x11: bool = False
    early_notice: bool = field(default=False, compare=False)
    own_osd: bool = field(default=False, compare=False)
    out_of_sight: bool = field(default=False, compare=False)
    can_pause: bool = field(default=True, compare=False)
    locked: bool = field(default=False, compare=False)  # the screen
    await_sound: bool = field(default=False, compare=False)
    _finding: Finding | None = field(default=None, compare=False)  # of a look at its window

    @property
    def plays_unseen(self) -> bool:
        """Whether it is hidden only by being out of sight, and its sound goes on."""
        goes_on = self.told_state in ("playing", "loading") and not self.window_hidden
        return self.out_of_sight and goes_on

    @property
    def pictures_per_second(self) -> Fraction:
        """The frame rate, or the field rate for interlaced video."""
        if self.evidence:
            stored = self.evidence.follower.rate.fps or 0
            return self.fps * (2 if self.interlaced and _SLOWEST_INTERLACED < stored < 31 else 1)
        return self.fps * 2 if self.interlaced and self.fps <= 30 else self.fps

    def shown_by(self, evidence: Evidence) -> "Request":
        return replace(self, evidence=evidence, fps=evidence.fps or Fraction(0))


def read_request(
    fps: float,
    options: Mapping[str, object],
    base: Request | None = None,
    sample: Sample | None = None,
) -> Request:
    """Options that are left out keep their value in `base`. Unknown ones are ignored.

    `sample` is what was read of the file that the option `path` names.
    """
    if len(options) > MAX_OPTIONS:
        raise LimitExceeded(f"{len(options)} options are more than the limit of {MAX_OPTIONS}")
    known, told = _known(options, _OPTIONS), _known(options, _EVIDENCE)
    if len(known.get("window", ())) not in (0, 4):
        raise InvalidOption("the option 'window' must hold x, y, width and height")
    request = base or Request(Fraction(0))
    if (state := known.get("state", request.told_state)) not in STATES:
        raise InvalidOption(
            f"the option 'state' must be one of {', '.join(STATES)}: {quoted(state)}"
        )
    hidden = any(known.get(it, getattr(request, it)) for it in ("window_hidden", "out_of_sight"))
    known |= {"told_state": state, "state": "hidden" if hidden else state}
    if not (request.evidence or sample or told.keys() & {"header_fps", "stamps_ns", "path"}):
        unknown = fps == 0 and state != "playing"
        return replace(request, fps=request.fps if unknown else rate_from_float(fps), **known)
    evidence = request.evidence
    speed = told.get("speed", evidence.newest.speed if evidence else 1.0)
    if told.get("header_rounded") and told.get("header_fps") == 24:
        told["header_fps"] = 24000 / 1001  # by far the commoner of the two
    if "header_fps" in told or not evidence:
        stated = StatedRate(usable_rate(told.get("header_fps", fps / speed)), speed)
    else:
        stated = StatedRate(evidence.newest.header, speed)
    if sample or not evidence or told.get("restart"):
        first = Follower.of_file(sample, stated.header) if sample else Follower.start(stated.header)
        evidence = Evidence(first, stated, stated)
        request = replace(request, interlaced=False, duration_ms=0)
    if sample:
        read = {"width": sample.width, "height": sample.height, "duration_ms": sample.duration_ms}
        known = read | known | ({"interlaced": True} if sample.interlaced else {})
    return replace(request, **known).shown_by(evidence.told(stated, told, plays=state == "playing"))


def _known(options: Mapping[str, object], kinds: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _checked(key, value, kinds[key]) for key, value in options.items() if key in kinds}


def _checked(key: str, value: object, kind: Any) -> Any:
    if isinstance(kind, list):
        if not isinstance(value, list) or any(type(item) is not kind[0] for item in value):
            raise InvalidOption(f"the option '{key}' must be an array, each item {_KINDS[kind[0]]}")
        return tuple(_checked(key, item, str) if kind[0] is str else item for item in value)
    if type(value) is not kind:  # to isinstance, True is a number
        raise InvalidOption(f"the option '{key}' must be {_KINDS[kind]}: {quoted(value)}")
    if isinstance(value, str):
        if len(value) > (limit := MAX_PATH_LENGTH if key == "path" else MAX_TEXT_LENGTH):
            raise LimitExceeded(f"the option '{key}' is over the limit of {limit} characters")
        return printable(value)
    if isinstance(value, float):
        low, high = _RANGES[key]
        if not low <= value <= high:
            span = f"within ±{high}" if low == -high else f"between {low} and {high}"
            raise InvalidOption(f"the option '{key}' must be {span}")
    elif isinstance(value, int) and not 0 <= value < 2**31:
        raise InvalidOption(f"the option '{key}' is out of range: {value}")
    return value
