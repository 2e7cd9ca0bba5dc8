"""Bare DRM/KMS. Only the master may set a mode, so judderd chooses and the player sets."""

import contextlib
from collections.abc import Callable, Iterator

from judderd.display.backend import Backend, Layout, Output
from judderd.display.drm.card import Card
from judderd.display.drm.ports import Port, connected_ports
from judderd.display.servers import server_listens
from judderd.errors import BackendFailed, NoDisplay, NotSupported
from judderd.selection.modes import Mode


class KmsBackend(Backend):
    name = "kms"
    sets_modes = False
    card_is_free = True

    def __init__(self, forced: bool = False) -> None:
        if not forced and server_listens():
            raise NoDisplay("a display server owns the displays")
        if not connected_ports():
            raise NoDisplay("no DRM device has a display connected")

    def outputs(self) -> list[Output]:
        return [output for port in connected_ports() for output in _read_port(port)]

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        raise NotSupported("with no display server, only the player can set a mode")

    def resting_mode(self, output: Output, found: Mode) -> Mode:
        """An unlisted mode was left on the console by another display, so is not the user's."""
        return found if found.id else max(output.modes, key=lambda mode: mode.preferred)

    def watch(self, changed: Callable[[], None]) -> None:
        """The kernel announces no mode change; hotplug comes through udev for every backend."""

    def close(self) -> None:
        """No card stays open, since the console only returns on the last close."""


def _read_port(port: Port) -> Iterator[Output]:
    try:
        with contextlib.closing(Card(port.card_node)) as card:
            for connector in card.connectors():
                if connector.name != port.name or not connector.modes:
                    continue
                crtc, modes = connector.crtc_id, connector.modes
                # On an idle connector, a player would start with the preferred mode.
                shown = (crtc and card.crtc_mode(crtc)) or max(modes, key=lambda m: m.preferred)
                current = next((mode for mode in modes if mode.key == shown.key), shown)
                yield Output(
                    port.name,
                    modes if current in modes else (*modes, current),
                    current,
                    primary=bool(crtc),
                    edid_bytes=port.edid_bytes,
                    connector_id=connector.id,
                    vrr_capable=card.switch_property(connector.id, "vrr_capable"),
                    vrr_enabled=bool(crtc and card.switch_property(crtc, "VRR_ENABLED")),
                )
    except PermissionError:
        raise NoDisplay(f"no access to {port.card_node}: join the video group") from None
    except OSError as error:
        raise BackendFailed(f"cannot read {port.card_node}: {error.strerror}") from None
