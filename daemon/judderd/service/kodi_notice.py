"""Telling Kodi on X11 that the refresh rate has changed.

Kodi reads the mode again only when an output is plugged in. Left alone it would time its frames,
and with "Sync playback to display" its whole clock, by the old rate.
"""

import contextlib

from judderd.errors import JudderError
from judderd.service.snapshot import Snapshot


class KodiNotice:
    """An observer of the worker. It follows the outputs that Kodi played on until they are home."""

    def __init__(self) -> None:
        self._told: dict[str, str] = {}

    def __call__(self, snapshot: Snapshot) -> None:
        if snapshot.backend != "xrandr":
            return
        playing = {it.output for it in snapshot.playbacks.values() if it.request.player == "Kodi"}
        news = False
        for name in (playing | self._told.keys()) & snapshot.outputs.keys():
            current, home = snapshot.outputs[name].current.key, snapshot.homes[name].key
            news |= current != self._told.pop(name, home)
            if current != home:
                self._told[name] = current
        if news:
            with contextlib.suppress(JudderError):
                _announce_output_change()


def _announce_output_change() -> None:
    from Xlib.ext import randr

    from judderd.display.xrandr import x_connection
    from judderd.display.xrandr.windows import top_windows

    connection = x_connection.connect()
    with contextlib.suppress(*x_connection.X_ERRORS), contextlib.ExitStack() as stack:
        stack.callback(x_connection.disconnect, connection)
        kind = connection.query_extension("RANDR").first_event + randr.RRNotify
        unread = "sequence_number timestamp config_timestamp output crtc mode rotation"
        for window in top_windows(connection):
            with contextlib.suppress(*x_connection.X_ERRORS):  # it has closed meanwhile
                if "Kodi" in (window.get_wm_class() or ()):
                    event = randr.OutputChangeNotify(
                        type=kind,
                        sub_code=randr.RRNotify_OutputChange,
                        window=window,
                        connection=randr.Connected,
                        subpixel_order=0,
                        **dict.fromkeys(unread.split(), 0),
                    )
                    window.send_event(event)
        connection.sync()
