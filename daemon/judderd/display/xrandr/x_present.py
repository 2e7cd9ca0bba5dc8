"""The X Present extension, which python-xlib lacks. The layouts are those of presentproto.h."""

import struct
from typing import Any, NamedTuple, Self

from Xlib.protocol import rq

_COMPLETE_NOTIFY, _COMPLETE_NOTIFY_MASK = 1, 2
_COMPLETION = struct.Struct("=xB8xIQQ")
_MODE_SKIP = 2
_NEXT_VBLANK = struct.pack("=3Q", 0, 1, 0)  # target count, divisor, remainder


def _request(minor_opcode: int, *fields: Any) -> Any:
    layout = rq.Struct(rq.Card8("opcode"), rq.Opcode(minor_opcode), rq.RequestLength(), *fields)
    return type("PresentRequest", (rq.Request,), {"_request": layout})


_WINDOW, _TARGET = rq.Window("window"), rq.FixedBinary("target", len(_NEXT_VBLANK))
_Pixmap = _request(1, _WINDOW, rq.Pixmap("pixmap"), rq.Card32("serial"), rq.Pad(32), _TARGET)
_NotifyMsc = _request(2, _WINDOW, rq.Pad(8), _TARGET)
_SelectInput = _request(3, rq.Card32("event_id"), _WINDOW, rq.Card32("mask"))


class Completion(NamedTuple):
    serial: int
    ust_us: int
    msc: int
    skipped: bool  # a later pixmap took its vblank


class Present:
    """Serves one window at a time."""

    @classmethod
    def of(cls, connection: Any) -> Self | None:
        extension = connection.query_extension("Present")
        return cls(connection.display, extension.major_opcode) if extension else None

    def __init__(self, display: Any, opcode: int) -> None:
        self._address = {"display": display, "opcode": opcode}
        self._event_id = display.allocate_resource_id()

    def listen(self, window: Any) -> None:
        mask = _COMPLETE_NOTIFY_MASK
        _SelectInput(**self._address, window=window, event_id=self._event_id, mask=mask)

    def notify_at_vblank(self, window: Any) -> None:
        _NotifyMsc(**self._address, window=window, target=_NEXT_VBLANK)

    def show_at_vblank(self, window: Any, pixmap: Any, serial: int) -> None:
        _Pixmap(**self._address, window=window, pixmap=pixmap, serial=serial, target=_NEXT_VBLANK)


def read_completion(event: Any) -> Completion | None:
    """For a connection that gets no generic events but Present's."""
    if getattr(event, "evtype", None) != _COMPLETE_NOTIFY:
        return None
    mode, serial, ust_us, msc = _COMPLETION.unpack_from(event.data)
    return Completion(serial, ust_us, msc, mode == _MODE_SKIP)
