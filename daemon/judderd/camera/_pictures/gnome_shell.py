"""A window's pictures on GNOME's Wayland session, through our extension."""

import contextlib
import time

from judderd.camera._pictures.source import PictureSource
from judderd.display.backend import TIME_LIMIT_S
from judderd.display.tool import parsing
from judderd.errors import BackendFailed
from judderd.system.bus_call import call_service
from judderd.system.glib import GLib

_EXTENSION = "org.judderd.Shell1", "/org/judderd/Shell1", "org.judderd.Shell1"


class ShellPictures(PictureSource):
    def __init__(self, window_id: str) -> None:
        self._id, self._is_on = window_id, False

    def watch(self, seconds: float) -> list[int]:
        if not self._is_on:
            self._is_on = True
            self._ask()
        time.sleep(seconds)
        return self._ask()

    def rest(self) -> None:
        if self._is_on:
            self._is_on = False
            self._ask()

    def close(self) -> None:
        with contextlib.suppress(BackendFailed):
            self.rest()

    def _ask(self) -> list[int]:
        order = GLib.Variant("(sb)", (self._id, self._is_on))
        try:
            reply = call_service(_EXTENSION, "Pictures", order, TIME_LIMIT_S)
        except GLib.Error as error:
            raise BackendFailed(f"the GNOME Shell extension failed: {error.message}") from None
        with parsing("GNOME Shell"):
            return [int(it) * 1000 for it in reply[0]]
