"""Telling Kodi on X11 that the refresh rate has changed.

Kodi reads the mode again only when an output is plugged in. Left alone it would time its frames,
and with "Sync playback to display" its whole clock, by the old rate.

Told so, it also reopens its sound device. That drops the queued sound, and a live stream then runs
dry and buffers for 8 s. So a switch under a video that cannot pause is not told while it plays.
"""

import contextlib
import threading
import time
from typing import Any

from judderd.display.servers import on_x11
from judderd.errors import JudderError
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot

_NEW_WINDOW_LIMIT_S, _LOOK_EVERY_S = 5, 0.05
_UNKNOWN = ""  # no mode's key
_STATIC_GRAVITY, _X_AND_Y, _FROM_A_PAGER = 10, 3 << 8, 2
_one_at_a_time = threading.Lock()  # Kodi throws away the events that come while it makes a window


class KodiNotice:
    """Watches the outputs that Kodi played on, until they are back in the user's mode."""

    def __init__(self) -> None:
        self._told: dict[str, str] = {}
        self._hidden: set[str] = set()  # telling Kodi there would bring its window to the front
        self._untold: dict[str, str] = {}  # the mode that came under a video that cannot pause

    def __call__(self, snapshot: Snapshot) -> None:
        kodis = [it for it in snapshot.playbacks.values() if it.request.player == "Kodi"]
        playing = {it.output for it in kodis}
        self._hidden -= playing
        self._told |= dict.fromkeys(self._hidden, _UNKNOWN)  # the next Kodi may be another
        self._hidden |= {it.output for it in kodis if it.request.state == "hidden"}
        self._note_untold(snapshot, kodis)
        news = False
        for name in ((playing | self._told.keys()) & snapshot.outputs.keys()) - self._hidden:
            current, home = snapshot.outputs[name].current.key, snapshot.homes[name].key
            if self._untold.get(name) == current:
                self._told.setdefault(name, home)
                continue
            news |= current != self._told.pop(name, home)
            if current != home:
                self._told[name] = current
        if news and _is_x11(snapshot.backend):
            threading.Thread(target=_announce_output_change).start()

    def _note_untold(self, snapshot: Snapshot, kodis: list[Playback]) -> None:
        """A clock that follows the display must be told, whatever that costs."""
        before, self._untold = self._untold, {}
        for playback in kodis:
            name, request = playback.output, playback.request
            if name in snapshot.outputs and not request.can_resample:
                current = snapshot.outputs[name].current.key
                if not request.can_pause or before.get(name) == current:
                    self._untold[name] = current


def _is_x11(backend: str) -> bool:
    """A desktop's backend may run on X11. Under Wayland, asking X could start Xwayland."""
    return backend == "xrandr" or on_x11()


def _announce_output_change() -> None:
    from judderd.display.xrandr import x_connection

    ignored = contextlib.suppress(JudderError, *x_connection.X_ERRORS)
    with _one_at_a_time, ignored, contextlib.ExitStack() as stack:
        connection = x_connection.connect()
        stack.callback(x_connection.disconnect, connection)
        before = _kodi_windows(connection)
        for window in before:
            _send_output_change(connection, window)
        connection.sync()
        # Kodi answers with a new window, on the monitor of its settings: not always the old one's.
        deadline = time.monotonic() + _NEW_WINDOW_LIMIT_S
        while len(before) == 1 and time.monotonic() < deadline:
            time.sleep(_LOOK_EVERY_S)
            for window, corner in _kodi_windows(connection).items():
                if corner and window not in before:
                    (was,) = before.values()
                    if was and was != corner:
                        _move(connection, window, was)
                    return


def _kodi_windows(connection: Any) -> dict[Any, tuple[int, int] | None]:
    """Kodi's windows, with the position of each one that is shown."""
    from Xlib import X

    from judderd.display.xrandr import x_connection
    from judderd.display.xrandr._properties import class_of
    from judderd.display.xrandr.windows import top_windows

    found = {}
    for window in top_windows(connection):
        with contextlib.suppress(*x_connection.X_ERRORS):  # it has closed meanwhile
            if "Kodi" in class_of(window):
                shown = window.get_attributes().map_state == X.IsViewable
                at = connection.screen().root.translate_coords(window, 0, 0)
                found[window] = (at.x, at.y) if shown else None
    return found


def _send_output_change(connection: Any, window: Any) -> None:
    from Xlib.ext import randr

    unread = "sequence_number timestamp config_timestamp output crtc mode rotation"
    event = randr.OutputChangeNotify(
        type=connection.query_extension("RANDR").first_event + randr.RRNotify,
        sub_code=randr.RRNotify_OutputChange,
        window=window,
        connection=randr.Connected,
        subpixel_order=0,
        **dict.fromkeys(unread.split(), 0),
    )
    window.send_event(event)


def _move(connection: Any, window: Any, corner: tuple[int, int]) -> None:
    """Most window managers move no window while it fills the screen."""
    from Xlib import X
    from Xlib.protocol.event import ClientMessage

    def ask(name: str, *values: int) -> None:
        data = 32, [value % 2**32 for value in values]
        message = ClientMessage(window=window, client_type=connection.get_atom(name), data=data)
        mask = X.SubstructureRedirectMask | X.SubstructureNotifyMask
        connection.screen().root.send_event(message, event_mask=mask)

    full = connection.get_atom("_NET_WM_STATE_FULLSCREEN")
    state = window.get_full_property(connection.get_atom("_NET_WM_STATE"), 0)
    is_full = state and full in state.value
    if is_full:
        ask("_NET_WM_STATE", False, full, 0, _FROM_A_PAGER, 0)
    ask("_NET_MOVERESIZE_WINDOW", _STATIC_GRAVITY | _X_AND_Y | _FROM_A_PAGER << 12, *corner, 0, 0)
    if is_full:
        ask("_NET_WM_STATE", True, full, 0, _FROM_A_PAGER, 0)
    connection.sync()
