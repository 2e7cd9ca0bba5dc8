"""Vblank times from the X Present extension, for drivers that give none through DRM."""

import struct
from typing import Any

from Xlib import X
from Xlib.protocol import rq

from judderd.display import x_connection
from judderd.display.backend import Output
from judderd.display.drm import Vblank
from judderd.errors import BackendFailed, NoDisplay, NoVblank

_COMPLETE_NOTIFY_MASK = 2
_UST_AND_MSC = struct.Struct("=14xQQ")
_INVENTED_PERIODS_US = {1_000_000 // rate for rate in range(1, 601)} | {16_667}
_INVENTED_IN_A_ROW = 3


class _SelectInput(rq.Request):  # type: ignore[misc]
    _request = rq.Struct(
        rq.Card8("opcode"),
        rq.Opcode(3),
        rq.RequestLength(),
        rq.Card32("event_id"),
        rq.Window("window"),
        rq.Card32("mask"),
    )


class _NotifyMsc(rq.Request):  # type: ignore[misc]
    _request = rq.Struct(
        rq.Card8("opcode"),
        rq.Opcode(2),
        rq.RequestLength(),
        rq.Window("window"),
        rq.Pad(8),
        rq.FixedBinary("target_divisor_remainder", 24),
    )


def is_invented(ust_us: int, msc: int) -> bool:
    """With no hardware behind it, the server's count is just its clock over a fixed period."""
    return any((ust_us + period // 2) // period == msc for period in _INVENTED_PERIODS_US)


class PresentVblanks:
    name = "present"
    vrr_enabled: bool | None = None

    def __init__(self, output: Output) -> None:
        self.nominal_hz = output.current.rate
        self._invented, self._was_real = 0, False
        self._window: Any = None
        try:
            self._x = x_connection.connect()
            with x_connection.reporting_errors():
                self._start(*output.layout["position"])
        except (NoDisplay, BackendFailed) as error:
            raise NoVblank(str(error)) from None

    def sample(self) -> Vblank | None:
        """The vblank that followed the previous call. Never waits for one."""
        try:
            with x_connection.reporting_errors():
                events = [e for e in x_connection.take_events(self._x) if hasattr(e, "evtype")]
                if not events:
                    return None
                self._window.destroy()
                self._request()
        except BackendFailed as error:
            raise NoVblank(str(error)) from None
        ust_us, msc = _UST_AND_MSC.unpack_from(events[-1].data)
        self._invented = self._invented + 1 if is_invented(ust_us, msc) else 0
        if self._invented >= _INVENTED_IN_A_ROW and not self._was_real:
            raise NoVblank("X Present only has an invented clock for this output")
        self._was_real |= not self._invented
        return None if self._invented else Vblank(ust_us * 1000, msc)

    def close(self) -> None:
        x_connection.disconnect(self._x)

    def _start(self, x: int, y: int) -> None:
        extension = self._x.query_extension("Present")
        if not extension:
            self.close()
            raise NoVblank("the X server has no Present extension")
        self._opcode = extension.major_opcode
        self._event_id = self._x.display.allocate_resource_id()
        self._parent = _hidden_window(self._x.screen().root, x, y)
        self._request()

    def _request(self) -> None:
        # A window's count is shifted to stay continuous, which would hide an invented clock.
        self._window = _hidden_window(self._parent, 0, 0)
        target = {"display": self._x.display, "opcode": self._opcode, "window": self._window}
        _SelectInput(**target, event_id=self._event_id, mask=_COMPLETE_NOTIFY_MASK)
        _NotifyMsc(**target, target_divisor_remainder=struct.pack("=3Q", 0, 1, 0))
        self._x.flush()


def _hidden_window(parent: Any, x: int, y: int) -> Any:
    return parent.create_window(x, y, 1, 1, 0, 0, X.InputOnly, override_redirect=True)
