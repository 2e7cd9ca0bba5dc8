"""A laptop's built-in panel."""

from tests.lab.edid import make_edid


def panel_edid(mode, continuous=False):
    """One timing, and neither a name nor a range. Xorg adds its modes to a `continuous` one."""
    block = bytearray(make_edid([mode], limits=None)[:126])
    block[75] = 0xFE  # the name becomes free text
    block[24] |= continuous
    return bytes([*block, 0, -sum(block) % 256])
