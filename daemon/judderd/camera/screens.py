"""The lit screens as the kernel sees them. Root has no way to the user's desktop or daemon."""

import contextlib
import os
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from judderd.display.drm.card import Card
from judderd.display.drm.ports import connected_ports
from judderd.errors import NoDisplay, NotSupported
from judderd.selection.modes import Mode

_DEBUGFS = Path("/sys/kernel/debug")


@dataclass(frozen=True)
class Screen:
    name: str
    mode: Mode
    vrr_enabled: bool
    crtc: Path  # in debugfs
    _node: str = ""
    _crtc_id: int = 0


def require_debugfs() -> None:
    if os.path.isdir(_DEBUGFS / "dri"):  # noqa: PTH112 (pathlib raises where it may not look)
        return
    if os.geteuid():
        # With its whole path, since sudo does not search ~/.local/bin.
        command = shlex.join([str(Path(sys.argv[0]).absolute()), *sys.argv[1:]])
        raise NotSupported(f"only root may read the picture's checksums. Run: sudo {command}")
    if connected_ports() and not _DEBUGFS.is_mount():
        raise NotSupported(f"debugfs is not mounted. Run: sudo mount -t debugfs none {_DEBUGFS}")


def lit_screens() -> list[Screen]:
    screens = []
    for node in sorted({port.card_node for port in connected_ports()}):
        try:
            with contextlib.closing(Card(node)) as card:
                folder = _DEBUGFS / f"dri/{os.minor(os.fstat(card.fd).st_rdev)}"
                for connector in card.connectors():
                    if (crtc_id := connector.crtc_id) and (mode := card.crtc_mode(crtc_id)):
                        vrr = bool(card.switch_property(crtc_id, "VRR_ENABLED"))
                        crtc = folder / f"crtc-{card.crtc_ids().index(crtc_id)}"
                        screens.append(Screen(connector.name, mode, vrr, crtc, node, crtc_id))
        except OSError as error:
            raise NoDisplay(f"cannot use {node}: {error.strerror}") from None
    return screens
