"""Vblank times from the kernel."""

import errno

from judderd.display.backend import Output
from judderd.display.drm.card import Vblank
from judderd.display.drm.ports import open_connector
from judderd.errors import NoVblank


class DrmVblanks:
    name = "drm"

    def __init__(self, output: Output) -> None:
        self._card, connector = open_connector(output)
        self._connector_id, self._crtc_id = connector.id, connector.crtc_id
        self._requested = False
        self.nominal_hz = output.current.rate
        self.vrr_enabled: bool | None = None
        try:
            self.sample()
        except NoVblank:
            self.close()
            raise

    def sample(self) -> Vblank | None:
        """The vblank that followed the previous call. Never waits."""
        vblank = None
        try:
            if self._requested and not (vblank := self._card.read_vblank()):
                return None
            self._requested = False
            self._request()
        except OSError as error:
            if error.errno == errno.EOPNOTSUPP:
                raise NoVblank("the DRM driver gives no vblank times") from None
            if error.errno not in (errno.EINVAL, errno.ENOENT):  # these mean: blanked, or gone
                raise NoVblank(f"DRM gives no vblank times: {error.strerror}") from None
            self._crtc_id = 0
        return vblank if self._requested else None  # switching off flushes a stale stamp

    def close(self) -> None:
        self._card.close()

    def _request(self) -> None:
        self._crtc_id = self._crtc_id or self._card.connector(self._connector_id).crtc_id
        self._card.request_vblank(self._crtc_id)
        self._requested = True
        # The kernel's rate is exact where a compositor's is rounded, and a player may change it.
        if mode := self._card.crtc_mode(self._crtc_id):
            self.nominal_hz = mode.rate
        self.vrr_enabled = self._card.switch_property(self._crtc_id, "VRR_ENABLED")
