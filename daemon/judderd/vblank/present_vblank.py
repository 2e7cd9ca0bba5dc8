"""Vblank times from the X Present extension, for drivers that give none through DRM."""

from typing import Any

from Xlib import X

from judderd.display.backend import Output
from judderd.display.drm.card import Vblank
from judderd.display.xrandr import x_connection
from judderd.display.xrandr.x_present import Present, read_completion
from judderd.display.xrandr.x_requests import is_xwayland, output_centre
from judderd.errors import BackendFailed, NoDisplay, NoVblank

_INVENTED_PERIODS_US = {1_000_000 // rate for rate in range(1, 601)} | {16_667}
_INVENTED_IN_A_ROW = 3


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
                self._start(output.name)
        except (NoDisplay, BackendFailed) as error:
            raise NoVblank(str(error)) from None

    def sample(self) -> Vblank | None:
        """The vblank that followed the previous call. Never waits for one."""
        try:
            with x_connection.reporting_errors():
                events = x_connection.take_events(self._x)
                if not (done := next(filter(None, map(read_completion, events)), None)):
                    return None
                self._window.destroy()
                self._request()
        except BackendFailed as error:
            raise NoVblank(str(error)) from None
        self._invented = self._invented + 1 if is_invented(done.ust_us, done.msc) else 0
        if self._invented >= _INVENTED_IN_A_ROW and not self._was_real:
            raise NoVblank("X Present only has an invented clock for this output")
        self._was_real |= not self._invented
        return None if self._invented else Vblank(done.ust_us * 1000, done.msc)

    def close(self) -> None:
        x_connection.disconnect(self._x)

    def _start(self, name: str) -> None:
        present = Present.of(self._x)
        # Xwayland's Present only counts frames and timer ticks.
        if not (present and self._x.has_extension("RANDR")) or is_xwayland(self._x):
            self.close()
            raise NoVblank("the X server has no Present extension that tells of vblanks")
        # Asked of X itself, since a desktop's own coordinates may be scaled.
        if not (centre := output_centre(self._x, name)):
            self.close()
            raise NoVblank(f"the X server does not show {name}")
        self._present = present
        self._parent = _hidden_window(self._x.screen().root, *centre)
        self._request()

    def _request(self) -> None:
        # A window's count is shifted to stay continuous, which would hide an invented clock.
        self._window = _hidden_window(self._parent, 0, 0)
        self._present.listen(self._window)
        self._present.notify_at_vblank(self._window)
        self._x.flush()


def _hidden_window(parent: Any, x: int, y: int) -> Any:
    return parent.create_window(x, y, 1, 1, 0, 0, X.InputOnly, override_redirect=True)
