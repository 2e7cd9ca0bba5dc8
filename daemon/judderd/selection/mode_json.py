"""A mode as JSON: the form of `judderctl modes`, the journal and the tuned modes."""

import contextlib
from dataclasses import replace
from fractions import Fraction
from typing import Any

from judderd.errors import InvalidInput
from judderd.selection.modes import DOUBLESCAN, INTERLACE, Mode, Timing
from judderd.selection.rates import MAX_RATE, MIN_RATE, parse_rate
from judderd.text import parse_switch, quoted

_POSITIONS = ("hsync_start", "hsync_end", "htotal", "vsync_start", "vsync_end", "vtotal")
_SYNC_FLAGS = 0xF


def mode_to_json(mode: Mode) -> dict[str, Any]:
    data: dict[str, Any] = {"width": mode.width, "height": mode.height}
    if timing := mode.timing:
        data["clock_khz"] = (
            timing.clock_hz / 1000 if timing.clock_hz % 1000 else timing.clock_hz // 1000
        )
        data |= {name: getattr(timing, name) for name in _POSITIONS}
        data["sync_flags"] = timing.flags & _SYNC_FLAGS
        data["doublescan"] = bool(timing.flags & DOUBLESCAN)
    else:
        data["rate"] = str(mode.rate)
    return data | {
        "interlaced": mode.interlaced,
        "preferred": mode.preferred,
        "refresh_hz": float(mode.rate),
        "id": mode.id,
        "vrr": mode.vrr,
        "tuned": mode.tuned,
    }


def mode_from_json(data: object) -> Mode:
    if not isinstance(data, dict):
        raise InvalidInput("a mode must be an object with a width, a height and its timing")
    data = {str(key).strip().lower(): value for key, value in data.items()}
    width, height = (round(_number(data, name, 65535)) for name in ("width", "height"))
    if "clock_khz" in data or not data.keys() & {"rate", "refresh_hz"}:
        mode = Mode.from_timing(width, height, _timing(data))
    else:
        mode = Mode(width, height, _rate(data), _switch(data, "interlaced"))
    if not MIN_RATE <= mode.rate <= MAX_RATE:
        raise InvalidInput(f"{mode} is no display's rate: is clock_khz in kHz?")
    return replace(
        mode,
        id=str(data.get("id", "")),
        preferred=_switch(data, "preferred"),
        vrr=_switch(data, "vrr"),
        tuned=_switch(data, "tuned"),
    )


def _timing(data: dict[str, Any]) -> Timing:
    clock_hz = round(_number(data, "clock_khz", 10**8) * 1000)
    flags = INTERLACE * _switch(data, "interlaced") | DOUBLESCAN * _switch(data, "doublescan")
    if data.get("sync_flags"):
        flags |= round(_number(data, "sync_flags", _SYNC_FLAGS))
    positions = {name: round(_number(data, name, 65535)) for name in _POSITIONS}
    return Timing(clock_hz, **positions, flags=flags)


def _rate(data: dict[str, Any]) -> Fraction:
    top, _, bottom = str(data.get("rate", "")).partition("/")
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if len(top + bottom) < 100:
            return Fraction(int(top), int(bottom or 1))
    return parse_rate(str(data.get("rate") or data.get("refresh_hz")))


def _number(data: dict[str, Any], name: str, highest: int) -> float:
    if name not in data:
        raise InvalidInput(f"'{name}' is missing")
    with contextlib.suppress(ValueError):
        if 1 <= (value := float(str(data[name]))) <= highest:
            return value
    raise InvalidInput(f"'{name}' must be a number from 1 to {highest}, not {quoted(data[name])}")


def _switch(data: dict[str, Any], name: str) -> bool:
    return parse_switch(str(data.get(name) or False))
