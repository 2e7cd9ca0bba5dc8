"""The DRM master of the VM's card: it sets a mode and flips pages, as a player on bare KMS does."""

import fcntl
import os
import select
import struct
from array import array
from typing import NamedTuple

from judderd.display.drm.card import Card
from tests.lab.processes import IN_VM

_SET_MASTER = 0x641E
_GET_RESOURCES = 0xA0, struct.Struct("=4Q8I")
_SET_CRTC = 0xA2, struct.Struct("=Q7II10H3I32s")
_ADD_FB = 0xAE, struct.Struct("=7I")
_PAGE_FLIP = 0xB0, struct.Struct("=4IQ")
_CREATE_DUMB = 0xB2, struct.Struct("=6IQ")
_FLIP_EVENT = struct.Struct("=2IQ4I")
_WITH_EVENT, _FLIP_COMPLETE = 1, 2


class Flip(NamedTuple):
    count: int
    time_ns: int


class Scanout(Card):
    def __init__(self):
        assert IN_VM, "this would change a real display"
        super().__init__("/dev/dri/card0")
        fcntl.ioctl(self.fd, _SET_MASTER)
        self._connector = next(self.connectors())
        crtcs = array("I", [0])
        self._ioctl(_GET_RESOURCES, 0, crtcs.buffer_info()[0], 0, 0, 0, 1, *[0] * 6)
        self._crtc = crtcs[0]

    def set_mode(self, mode_id):
        mode = next(mode for mode in self._connector.modes if mode.id == mode_id)
        self._pages = [self._page(mode.width, mode.height) for _ in range(2)]
        t, connectors = mode.timing, array("I", [self._connector.id])
        across = mode.width, t.hsync_start, t.hsync_end, t.htotal, 0
        down = mode.height, t.vsync_start, t.vsync_end, t.vtotal, 0
        target = connectors.buffer_info()[0], 1, self._crtc, self._pages[0], 0, 0, 0, 1
        self._ioctl(_SET_CRTC, *target, t.clock_hz // 1000, *across, *down, 0, t.flags, 0, b"")

    def flip(self):
        """Show the other page, and return the kernel's word on when it appeared."""
        self._pages.reverse()
        self._ioctl(_PAGE_FLIP, self._crtc, self._pages[0], _WITH_EVENT, 0, 0)
        select.select([self.fd], [], [])
        kind, _, _, s, us, count, _ = _FLIP_EVENT.unpack(os.read(self.fd, _FLIP_EVENT.size))
        assert kind == _FLIP_COMPLETE
        return Flip(count, s * 10**9 + us * 1000)

    def next_vblank(self):
        self.request_vblank(self._crtc)
        select.select([self.fd], [], [])
        return self.read_vblank()

    def _page(self, width, height):
        handle, pitch, _ = self._ioctl(_CREATE_DUMB, height, width, 32, 0, 0, 0, 0)[4:]
        return self._ioctl(_ADD_FB, 0, width, height, pitch, 32, 24, handle)[0]
