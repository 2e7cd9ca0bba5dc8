"""EDIDs of made-up displays."""

import struct


def make_edid(modes, name="LAB TV", product=1, serial=7, limits=(23, 76, 10, 90, 160), vendor=()):
    """The first mode is the preferred one. `limits`: Hz, Hz, kHz, kHz and MHz.

    `vendor`: the payloads of vendor blocks.
    """
    timings = [_detailed_timing(mode) for mode in modes]
    slots = [timings[0], _descriptor(0xFC, name.encode("latin-1") + b"\n")]
    if limits:
        slots.append(_descriptor(0xFD, bytes([*limits[:4], limits[4] // 10, 1, 10])))
    slots += [_descriptor(0x10, b"")] * (4 - len(slots))
    maker = sum(ord(letter) - 64 << shift for letter, shift in zip("LAB", (10, 5, 0), strict=True))
    base = (
        b"\0" + b"\xff" * 6 + b"\0" + struct.pack(">H", maker) + struct.pack("<HI", product, serial)
    )
    base += bytes([1, 30, 1, 4, 0xA2, 16, 12, 120, 2]) + bytes(13) + b"\1" * 16 + b"".join(slots)
    blocks = b"".join(bytes([3 << 5 | len(payload)]) + payload for payload in vendor)
    extension = bytes([2, 3, 4 + len(blocks), 0]) + blocks + b"".join(timings[1:])
    return _block(base + b"\1") + _block(extension)


def _block(data):
    assert len(data) <= 127
    return data.ljust(127, b"\0") + bytes([-sum(data) % 256])


def _descriptor(tag, payload):
    return bytes([0, 0, 0, tag, 0]) + payload[:13].ljust(13)


def _detailed_timing(mode):
    t = mode.timing

    def spread(active, blank):
        return bytes([active & 255, blank & 255, active >> 8 << 4 | blank >> 8])

    h_front, h_sync = t.hsync_start - mode.width, t.hsync_end - t.hsync_start
    v_front, v_sync = t.vsync_start - mode.height, t.vsync_end - t.vsync_start
    high = h_front >> 8 << 6 | h_sync >> 8 << 4 | v_front >> 4 << 2 | v_sync >> 4
    return (
        struct.pack("<H", round(t.clock_hz / 10_000))
        + spread(mode.width, t.htotal - mode.width)
        + spread(mode.height, t.vtotal - mode.height)
        + bytes([h_front & 255, h_sync & 255, (v_front & 15) << 4 | v_sync & 15, high])
        + bytes([160, 120, 0, 0, 0, 0x1E])
    )
