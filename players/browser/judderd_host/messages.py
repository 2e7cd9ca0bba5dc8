"""The extension's messages, checked. Each has 4 bytes of length and then JSON. Pure."""

import json
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

MAX_BYTES = 32 * 1024
MAX_STAMPS = 1000
_LENGTH = struct.Struct("=I")
_MAX_SECONDS = 2**62 / 10**9  # a live stream may count from 1970
_MAX_DURATION_MS = 2**31 - 1
_MAX_COORDINATE = 2**20
_MAX_ID = 2**53
_KEYS = {
    "status": "",
    "stop": "tab",
    "lost": "tab",  # from an older extension
    "state": "tab state",
    "report": "tab frame source stamps counted_fps speed duration window screen state fullscreen",
}
_OLDER_REPORT = {"state": "playing", "fullscreen": True}
_STATES = "playing", "loading", "paused", "hidden", "ended"


class BadMessage(Exception):
    """Its text never quotes the message, which a page may have shaped."""


@dataclass(frozen=True)
class Report:
    source: tuple[int, int]  # changes with the frame, the element and what it has loaded
    stamps_ns: list[int]
    counted_fps: float
    speed: float
    duration_ms: int  # 0: live
    window: list[int]  # in the device's pixels
    screen: list[int]  # in the desktop's scaled ones; all 0 if the browser hides it
    state: str
    fullscreen: bool


@dataclass(frozen=True)
class Message:
    type: str
    tab: int = 0
    report: Report | None = None
    state: str = ""


def encode(message: Mapping[str, object]) -> bytes:
    data = json.dumps(message).encode()
    return _LENGTH.pack(len(data)) + data


def take_whole(unread: bytearray) -> Iterator[bytes]:
    """Removes the complete messages from `unread`."""
    while len(unread) >= _LENGTH.size:
        (length,) = _LENGTH.unpack_from(unread)
        if length > MAX_BYTES:
            raise BadMessage(f"a message is larger than the limit of {MAX_BYTES} bytes")
        if len(unread) < (end := _LENGTH.size + length):
            return
        data = bytes(unread[_LENGTH.size : end])
        del unread[:end]
        yield data


def decode(data: bytes) -> Message:
    try:
        values = json.loads(data)
    except (ValueError, RecursionError):
        raise BadMessage("a message is not JSON") from None
    kind = values.get("type") if isinstance(values, dict) else None
    if not isinstance(kind, str) or kind not in _KEYS:
        raise BadMessage("a message has no known type")
    if kind == "report":
        values = _OLDER_REPORT | values
    if values.keys() != {"type", *_KEYS[kind].split()}:
        raise BadMessage(f"a '{kind}' has other keys than it should")
    if kind == "status":
        return Message(kind)
    if "state" in values and values["state"] not in _STATES:
        raise BadMessage("'state' is not a known one")
    report = _report(values) if kind == "report" else None
    return Message(kind, _id(values, "tab"), report, values.get("state", ""))


def _report(values: Mapping[str, Any]) -> Report:
    if not isinstance(values["fullscreen"], bool):
        raise BadMessage("'fullscreen' is not a boolean")
    stamps = _numbers(values, "stamps", range(MAX_STAMPS + 1), _MAX_SECONDS)
    return Report(
        (_id(values, "frame"), _id(values, "source")),
        [round(stamp * 10**9) for stamp in stamps],
        _number(values["counted_fps"], "counted_fps", 0, 1000),
        max(0.001, _number(values["speed"], "speed", 0, 1000) or 1.0),  # 0 is a way to pause
        min(_MAX_DURATION_MS, round(_number(values["duration"], "duration", 0, _MAX_ID) * 1000)),
        [round(it) for it in _numbers(values, "window", range(4, 5), _MAX_COORDINATE)],
        [round(it) for it in _numbers(values, "screen", range(4, 5), _MAX_COORDINATE)],
        values["state"],
        values["fullscreen"],
    )


def _id(values: Mapping[str, Any], key: str) -> int:
    return int(_number(values[key], key, 0, _MAX_ID))


def _numbers(values: Mapping[str, Any], key: str, lengths: range, limit: float) -> list[float]:
    if not isinstance(items := values[key], list) or len(items) not in lengths:
        raise BadMessage(f"'{key}' is not a list of the right length")
    return [_number(item, key, -limit, limit) for item in items]


def _number(value: Any, key: str, low: float, high: float) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise BadMessage(f"'{key}' is not a number in its range")
    return float(value)
