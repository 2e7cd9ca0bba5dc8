"""The config's `strobe` sections."""

from fractions import Fraction
from typing import Any

from yaml import Node

from judderd.config import yaml_reader as read
from judderd.errors import InvalidInput
from judderd.strobe.waveform import LONGEST_CYCLE_NS, Profile, milliseconds

_PREFIX = "strobe."


def spread(values: dict[str, Any]) -> dict[str, Any]:
    """Flattens the strobe's keys, so that an override replaces only the keys that it names."""
    section = values.pop("strobe", {})
    return values | {_PREFIX + key: value for key, value in section.items()}


def take_profile(values: dict[str, Any]) -> Profile:
    return Profile(**{key: values.pop(_PREFIX + key) for key in KEYS if _PREFIX + key in values})


def for_one_display(node: Node) -> dict[str, Any]:
    return read.section(node, KEYS)


def for_all_displays(node: Node) -> dict[str, Any]:
    return read.section(node, KEYS | {"device": _misplaced_device})


def _misplaced_device(node: Node) -> None:
    raise InvalidInput("a light belongs to one display: name it in that entry of 'displays'")


def _time(node: Node) -> int:
    number, unit = read.quantity(node)
    if number and not unit:
        raise InvalidInput("give the unit, like 2ms or 500us")
    time_ns: int = read.duration_ns(10**12)(node)
    if time_ns > LONGEST_CYCLE_NS:
        raise InvalidInput(f"the limit is {milliseconds(LONGEST_CYCLE_NS)}")
    return time_ns


def _level(node: Node) -> Fraction:
    number, unit = read.quantity(node)
    share = number / 100 if unit else number
    if unit not in ("", "%") or not 0 < share <= 1:
        raise InvalidInput("write a percentage above 0% and up to 100%, like 80%")
    return share


KEYS: dict[str, read.Reader] = {
    "accept_seizure_risk": read.switch,
    "follow_playback": read.switch,
    "device": read.text,
    "dark": _time,
    "pulse": _time,
    "level": _level,
    "phase": _time,
}
