"""The test card's X11 window. Under Wayland it goes through Xwayland."""

import select
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from Xlib import XK, X, Xutil

from judderd.display.backend import port_name
from judderd.display.xrandr import x_connection
from judderd.display.xrandr.x_present import Present, read_completion
from judderd.display.xrandr.x_requests import is_xwayland
from judderd.timing.resampler import Point, PointerEvent

_SIZE = 960, 540
_BUFFERS = 4  # one on the screen, one waiting, one replaced while it waited, and one to draw in
_MARGIN, _LINE_HEIGHT, _BAR_WIDTH, _DOT = 16, 24, 24, 8
_CROSSING_S = 2.5
_COLOURS = {"back": "#202020", "bar": "#c8c8c8", "trail": "#ffa030", "text": "#e8e8e8"}
_EVENTS = X.KeyPressMask | X.PointerMotionMask | X.LeaveWindowMask | X.StructureNotifyMask


@dataclass(frozen=True)
class Picture:
    frame: int
    fps: float
    trail: Sequence[Point]
    lines: Sequence[str]


class Key(NamedTuple):
    letter: str


class Shown(NamedTuple):
    serial: int
    vblank_ns: int


class PointerLeft:
    pass


class Closed:
    pass


Event = Key | Shown | PointerEvent | PointerLeft | Closed


class CardWindow:
    """Its methods raise python-xlib's errors: see `x_connection.reporting_errors`."""

    def __init__(self, connection: Any, output: str) -> None:
        self._x, screen = connection, connection.screen()
        self._depth = screen.root_depth
        colours = screen.default_colormap
        pixels = {name: colours.alloc_named_color(rgb).pixel for name, rgb in _COLOURS.items()}
        x, y, *self._size = _centred_on(connection, output)
        self._window = screen.root.create_window(
            x, y, *self._size, 0, self._depth, background_pixel=pixels["back"], event_mask=_EVENTS
        )
        font = connection.open_font("10x20") or connection.open_font("fixed")
        self._pens = {
            name: self._window.create_gc(foreground=pixel, font=font, graphics_exposures=False)
            for name, pixel in pixels.items()
        }
        self._buffers: deque[Any] = deque()
        self._make_buffers()
        self._present = Present.of(connection)
        if self._present:
            self._present.listen(self._window)
        # Xwayland tells when the compositor took a picture, which is not when it was shown.
        self.tells_vblanks = bool(self._present) and not is_xwayland(connection)
        self._delete = connection.get_atom("WM_DELETE_WINDOW")
        self._window.set_wm_protocols([self._delete])
        self._window.set_wm_class("judderctl", "judderd")
        self._window.set_wm_normal_hints(flags=Xutil.USPosition)
        self._window.map()

    def set_title(self, title: str) -> None:
        self._window.set_wm_name(title)

    def show(self, picture: Picture, serial: int) -> None:
        """Returns when the server has it. It appears on the next vblank."""
        self._buffers.rotate()
        buffer = self._buffers[0]
        self._draw(buffer, picture)
        if self._present:
            self._present.show_at_vblank(self._window, buffer, serial)
        else:
            self._window.copy_area(self._pens["back"], buffer, 0, 0, *self._size, 0, 0)
        self._x.sync()

    def events(self, until_ns: int) -> Iterator[Event]:
        """Waits for the first of them, but not past `until_ns`."""
        if not self._x.pending_events():
            select.select([self._x], [], [], max(0, until_ns - time.monotonic_ns()) / 1e9)
        for event in x_connection.take_events(self._x):
            if (ours := self._read(event)) is not None:
                yield ours

    def _read(self, event: Any) -> Event | None:
        match event.type:
            case X.MotionNotify:
                when_ns = event_time_ns(event.time, time.monotonic_ns())
                return PointerEvent(when_ns, event.event_x, event.event_y)
            case X.LeaveNotify:
                return PointerLeft()
            case X.KeyPress:
                symbol = self._x.keycode_to_keysym(event.detail, 0)
                closes = symbol in (XK.XK_q, XK.XK_Escape)
                return Closed() if closes else Key(XK.keysym_to_string(symbol) or "")
            case X.ClientMessage if event.data[1][0] == self._delete:
                return Closed()
            case X.DestroyNotify:
                return Closed()
            case X.ConfigureNotify if [event.width, event.height] != self._size:
                self._size = [event.width, event.height]
                self._make_buffers()
        done = read_completion(event)
        return Shown(done.serial, done.ust_us * 1000) if done and not done.skipped else None

    def _make_buffers(self) -> None:
        while self._buffers:
            self._buffers.pop().free()
        for _ in range(_BUFFERS):
            self._buffers.append(self._window.create_pixmap(*self._size, self._depth))

    def _draw(self, buffer: Any, picture: Picture) -> None:
        (width, height), pens = self._size, self._pens
        buffer.fill_rectangle(pens["back"], 0, 0, width, height)
        for number, line in enumerate(picture.lines, 1):
            text = line.encode("ascii", "replace")
            buffer.draw_text(pens["text"], _MARGIN, _MARGIN // 2 + number * _LINE_HEIGHT, text)
        # Whole pixels for each frame, or the rounding would look like judder.
        step = max(1, round(width / _CROSSING_S / picture.fps))
        top = _MARGIN * 2 + len(picture.lines) * _LINE_HEIGHT
        left = picture.frame * step % (width + _BAR_WIDTH) - _BAR_WIDTH
        buffer.fill_rectangle(pens["bar"], left, top, _BAR_WIDTH, max(0, height - top))
        dots = [
            (round(x) - _DOT // 2, round(y) - _DOT // 2, _DOT, _DOT, 0, 360 * 64)
            for x, y in picture.trail
            if 0 <= x < width and 0 <= y < height
        ]
        buffer.poly_fill_arc(pens["trail"], dots)


def event_time_ns(stamp_ms: int, arrived_ns: int) -> int:
    """X stamps events in 32 bits of whole ms, on our clock only if the server runs here."""
    age_ms = (arrived_ns // 10**6 - stamp_ms) % 2**32
    if age_ms > 1000:
        return arrived_ns
    return min(arrived_ns, (arrived_ns // 10**6 - age_ms + 1) * 10**6)


def _centred_on(connection: Any, output: str) -> tuple[int, int, int, int]:
    screen = connection.screen()
    x, y, width, height = 0, 0, screen.width_in_pixels, screen.height_in_pixels
    monitors = (
        screen.root.xrandr_get_monitors().monitors if connection.has_extension("RANDR") else []
    )
    for monitor in monitors:
        if port_name(connection.get_atom_name(monitor.name)) == port_name(output):
            x, y = monitor.x, monitor.y
            width, height = monitor.width_in_pixels, monitor.height_in_pixels
    size = min(width, _SIZE[0]), min(height, _SIZE[1])
    return x + (width - size[0]) // 2, y + (height - size[1]) // 2, *size
