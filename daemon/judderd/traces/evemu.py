"""Pointer strokes from the text that `evemu-record` writes."""

import re

from judderd.errors import InvalidInput
from judderd.text import quoted
from judderd.timing.resampler import PointerEvent
from judderd.traces.columns import content_lines

_EVENT = re.compile(
    r"E:\s*(\d{1,10})[.,](\d{1,6})\s+([\da-f]{1,4})\s+([\da-f]{1,4})\s+([+-]?\d{1,10})",
    re.I | re.A,
)
_DESCRIPTION = re.compile(r"[NIPBALS]:", re.I)

# (type, code), from linux/input-event-codes.h
_SYN_REPORT = (0, 0)
_SYN_DROPPED = (0, 3)
_BTN_TOUCH = (1, 0x14A)
_ABS_MT_SLOT = (3, 0x2F)
_ABS_MT_TRACKING_ID = (3, 0x39)
_REL_AXES = {(2, 0): 0, (2, 1): 1}
_ABS_AXES = {(3, 0): 0, (3, 1): 1}
_MT_AXES = {(3, 0x35): 0, (3, 0x36): 1}


class _Contact:
    """The kernel reports only what changed, so the other axis keeps its value."""

    def __init__(self) -> None:
        self.axes: dict[int, int] = {}
        self.strokes: list[list[PointerEvent]] = [[]]

    def report(self, time_ns: int) -> None:
        if len(self.axes) == 2:
            self.strokes[-1].append(PointerEvent(time_ns, self.axes[0], self.axes[1]))

    def lift(self) -> None:
        if self.strokes[-1]:
            self.strokes.append([])


class _Device:
    def __init__(self) -> None:
        self._mouse, self._pen, self._finger = _Contact(), _Contact(), _Contact()
        self._mouse.axes = {0: 0, 1: 0}
        self._fingers = {0: self._finger}
        self._moved: set[_Contact] = set()

    def take(self, time_ns: int, kind: tuple[int, int], value: int) -> None:
        if kind in _REL_AXES:
            self._move(self._mouse, _REL_AXES[kind], self._mouse.axes[_REL_AXES[kind]] + value)
        elif kind in _ABS_AXES:
            self._move(self._pen, _ABS_AXES[kind], value)
        elif kind in _MT_AXES:
            self._move(self._finger, _MT_AXES[kind], value)
        elif kind == _ABS_MT_SLOT:
            self._finger = self._fingers.setdefault(value, _Contact())
        elif kind == _ABS_MT_TRACKING_ID and value < 0:
            self._finger.lift()
        elif kind == _BTN_TOUCH:
            self._pen.lift()
        elif kind == _SYN_DROPPED:
            for contact in (self._mouse, self._pen, self._finger):
                contact.lift()
        elif kind == _SYN_REPORT:
            while self._moved:
                self._moved.pop().report(time_ns)

    def strokes(self) -> list[list[PointerEvent]]:
        """A touch device also reports its first finger as a pen, which must not count twice."""
        for contacts in (list(self._fingers.values()), [self._pen], [self._mouse]):
            if strokes := [stroke for contact in contacts for stroke in contact.strokes if stroke]:
                return strokes
        return []

    def _move(self, contact: _Contact, axis: int, value: int) -> None:
        contact.axes[axis] = value
        self._moved.add(contact)


def is_evemu(text: str) -> bool:
    return bool(re.search(r"^[^\S\n]{0,40}(?:# EVEMU|E:[^\S\n]{0,40}\d)", text, re.I | re.M))


def parse_evemu(text: str) -> list[list[PointerEvent]]:
    """One list of events for each touch, in the device's own units."""
    device = _Device()
    last_ns = 0
    for number, line in content_lines(text):
        event = _EVENT.fullmatch(line.strip())
        if not event:
            if _DESCRIPTION.match(line.strip()):
                continue
            raise InvalidInput(
                f"line {number}: {quoted(line.strip())} is not an evemu event "
                "such as 'E: 0.008000 0003 0000 512'"
            )
        seconds, fraction, kind, code, value = event.groups()
        time_ns = int(seconds) * 10**9 + int(fraction.ljust(9, "0"))
        if time_ns < last_ns:
            raise InvalidInput(f"line {number}: the time goes backwards")
        last_ns = time_ns
        device.take(time_ns, (int(kind, 16), int(code, 16)), int(value))
    return device.strokes()
