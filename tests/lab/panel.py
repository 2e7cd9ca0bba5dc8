"""A laptop's built-in panel."""

from tests.lab.edid import make_edid
from tests.lab.xorg import _server


def panel_edid(mode, continuous=False):
    """One timing, and neither a name nor a range. Xorg adds its modes to a `continuous` one."""
    block = bytearray(make_edid([mode], limits=None)[:126])
    block[75] = 0xFE  # the name becomes free text
    if continuous:
        block[19], block[24] = 3, block[24] | 1  # EDID 1.3 can say so with no range
    return bytes([*block, 0, -sum(block) % 256])


def panel_xorg():
    """In the VM only."""
    return _server("HDMI-1", "-config", "xorg-panel.conf", "vt2")
