"""The kernel's connectors as sysfs shows them, and which of them an output is."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from judderd.display.backend import Output, port_name
from judderd.display.drm.card import Card, Connector
from judderd.errors import NoVblank
from judderd.system.udev import list_devices


@dataclass(frozen=True)
class Port:
    name: str
    card_node: str
    edid_bytes: bytes
    mode_names: tuple[str, ...] = ()  # such as 1920x1080i, in the order of the kernel's list


def connected_ports() -> list[Port]:
    """Read without opening a card, which would wake a sleeping GPU."""
    if not Path("/sys/class/drm").is_dir():
        return []
    ports = []
    for device in list_devices("drm"):
        folder, card = Path(device.sys_path), device.find_parent("drm")
        with contextlib.suppress(OSError):  # not a connector, or unplugged just now
            node = card.device_node if card is not None else None
            if node and (folder / "status").read_text() != "disconnected\n":
                name = device.sys_name.partition("-")[2]
                mode_names = tuple((folder / "modes").read_text(errors="replace").split())
                ports.append(Port(name, node, (folder / "edid").read_bytes(), mode_names))
    return [port for port in ports if not port.name.startswith("Writeback")]


def open_connector(output: Output) -> tuple[Card, Connector]:
    """The card and connector behind an output. The caller closes the card."""
    ports = connected_ports()
    if not ports:
        raise NoVblank("no DRM device has a display connected")
    # Ids and names repeat from card to card, so the EDID narrows the search first.
    edid = output.edid_bytes[:128]
    twins = [port for port in ports if edid and port.edid_bytes[:128] == edid]
    for port in twins or [port for port in ports if not (edid and port.edid_bytes)]:
        named = len(twins) == 1 or port_name(port.name) == port_name(output.name)
        if not named and output.connector_id is None:
            continue
        try:
            with contextlib.ExitStack() as unless_found:
                card = unless_found.enter_context(contextlib.closing(Card(port.card_node)))
                for connector in card.connectors():
                    if connector.name == port.name and output.connector_id in (None, connector.id):
                        unless_found.pop_all()
                        return card, connector
        except OSError as error:
            raise NoVblank(f"cannot use {port.card_node}: {error.strerror}") from None
    raise NoVblank(f"no DRM connector matches {output.name}")
