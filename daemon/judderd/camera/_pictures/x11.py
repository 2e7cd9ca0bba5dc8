"""A window's pictures on X11 and Xwayland, through the DAMAGE extension."""

import select
import time
from typing import Any

from Xlib.ext import damage

from judderd.camera._pictures.source import PictureSource
from judderd.display.xrandr import x_connection
from judderd.errors import NotSupported

_CALM_S = 0.005  # a picture may be drawn in many parts


class Damage(PictureSource):
    def __init__(self, window_id: int = 0) -> None:
        """With no window, it is the whole screen."""
        self._x, self._damage = x_connection.connect(), 0
        self._window = self._x.create_resource_object(
            "window", window_id or self._x.screen().root.id
        )
        if not self._x.has_extension(damage.extname):
            self.close()
            raise NotSupported("the X server has no DAMAGE extension")
        with x_connection.reporting_errors():
            self._x.damage_query_version()  # it serves nothing else before that

    def watch(self, seconds: float) -> list[int]:
        end, times = time.monotonic() + seconds, self.take()
        while (left_s := end - time.monotonic()) > 0:
            if select.select([self._x], [], [], left_s)[0]:
                time.sleep(_CALM_S)
                times += self.take()
        return times

    def take(self) -> list[int]:
        """When its middle was first drawn on since the last call, if it was. Never waits."""
        events = []
        with x_connection.reporting_errors():
            if not self._damage:
                self._damage = self._window.damage_create(damage.DamageReportBoundingBox)
                self._x.sync()
                x_connection.take_events(self._x)  # it begins as all damaged
            elif not (events := x_connection.take_events(self._x)):
                return []
            self._x.damage_subtract(self._damage)
            self._x.flush()
        return [it.timestamp * 10**6 for it in events if _covers_middle(it)][:1]

    def rest(self) -> None:
        with x_connection.reporting_errors():
            if self._damage:
                self._x.damage_destroy(self._damage)
                self._x.sync()
                x_connection.take_events(self._x)
        self._damage = 0

    def close(self) -> None:
        x_connection.disconnect(self._x)


def _covers_middle(event: Any) -> bool:
    """A video does, and its controls and subtitles do not."""
    if not hasattr(event, "damage"):
        return False
    area, whole = event.area, event.drawable_geometry
    x, y = whole.width // 2 - area.x, whole.height // 2 - area.y
    return bool(0 <= x < area.width and 0 <= y < area.height)
