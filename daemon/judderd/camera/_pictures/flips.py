"""The vblanks at which a display got a new framebuffer. It needs neither root nor DRM master."""

import errno
import select
import time
from collections.abc import Iterator

from judderd.camera._pictures.source import PictureSource
from judderd.display.backend import Output
from judderd.display.drm.card import Card, Vblank
from judderd.display.drm.ports import open_connector
from judderd.errors import NoVblank

_SILENT_S = 0.25
_TICK_S = 0.004  # where the driver tells of no vblanks, as NVIDIA's mostly does not


class Planes:
    """Those of one CRTC. Its methods raise OSError. A mode change blocks them."""

    def __init__(self, card: Card, crtc_id: int) -> None:
        self._card, self._crtc_id = card, crtc_id
        bit = 1 << card.crtc_ids().index(crtc_id)
        self._ids = [it for it in card._plane_ids() if card._plane(it)[2] & bit]

    def shown(self) -> list[int]:
        """The ids of the framebuffers."""
        return [it[1] for it in map(self._card._plane, self._ids) if it[0] == self._crtc_id]

    def vblanks(self, seconds: float) -> Iterator[Vblank]:
        """The next is asked for first, so that a caller may take a whole refresh over one."""
        end, goes_on = time.monotonic() + seconds, True
        self._card.request_vblank(self._crtc_id)
        while goes_on:
            select.select([self._card.fd], [], [], _SILENT_S)
            vblank = self._card.read_vblank()
            if goes_on := time.monotonic() < end:
                self._card.request_vblank(self._crtc_id)
            if vblank:
                yield vblank


class Flips(PictureSource):
    def __init__(self, output: Output) -> None:
        self._card, self._connector = open_connector(output)
        self._planes: Planes | None = None
        self._shown: list[int] = []

    def watch(self, seconds: float) -> list[int]:
        times = []
        try:
            if not self._planes:
                if not (crtc_id := self._card.connector(self._connector.id).crtc_id):
                    raise NoVblank("the display is off")
                self._planes = Planes(self._card, crtc_id)
                self._shown = self._planes.shown()
            for time_ns in _ticks(self._planes, seconds):
                before, self._shown = self._shown, self._planes.shown()
                times += [time_ns] * (self._shown != before)
        except OSError as error:
            raise NoVblank(f"DRM tells of no flips: {error.strerror}") from None
        return times

    def rest(self) -> None:
        self._planes = None

    def close(self) -> None:
        self._card.close()


def _ticks(planes: Planes, seconds: float) -> Iterator[int]:
    end = time.monotonic() + seconds
    try:
        yield from (it.time_ns for it in planes.vblanks(seconds))
    except OSError as error:
        if error.errno != errno.EOPNOTSUPP:
            raise
        while time.monotonic() < end:
            time.sleep(_TICK_S)
            yield time.monotonic_ns()
