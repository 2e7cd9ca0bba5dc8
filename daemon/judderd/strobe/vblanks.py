"""Every vblank of one output, as an event."""

import errno
from fractions import Fraction

from judderd.display.backend import Output
from judderd.display.drm.card import Vblank
from judderd.display.drm.ports import open_connector
from judderd.errors import NoVblank


class VblankEvents:
    def __init__(self, output: Output) -> None:
        self._card, connector = open_connector(output)
        self._connector_id, self._crtc_id = connector.id, connector.crtc_id
        self.fd = self._card.fd

    def request(self) -> bool:
        """Have the next vblank make `fd` readable. False while the output is off."""
        try:
            # The lookup waits for a mode set, but only follows a failure: the light is steady.
            self._crtc_id = self._crtc_id or self._card.connector(self._connector_id).crtc_id
            self._card.request_vblank(self._crtc_id)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOENT):
                raise NoVblank(f"the strobe needs DRM's vblank events: {error.strerror}") from None
            self._crtc_id = 0
        return bool(self._crtc_id)

    def read(self) -> Vblank | None:
        return self._card.read_vblank()

    def mode_hz(self) -> Fraction:
        """0 if the output has left the CRTC whose vblanks these are."""
        if self._card.connector(self._connector_id).crtc_id != self._crtc_id:
            self._crtc_id = 0
        mode = self._card.crtc_mode(self._crtc_id) if self._crtc_id else None
        return mode.rate if mode else Fraction(0)
