"""The few facts that judderd needs from an EDID. Any bytes are tolerated. Pure."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from judderd.selection.tuning import RangeLimits
from judderd.text import printable

_HEADER = b"\x00\xff\xff\xff\xff\xff\xff\x00"
_BLOCK = 128
_SERIAL, _RANGE, _NAME = 0xFF, 0xFD, 0xFC
_CTA_EXTENSION = 0x02
_VENDOR_BLOCK = 3
_HDMI_FORUM, _AMD = b"\xd8\x5d\xc4", b"\x1a\x00\x00"


@dataclass(frozen=True)
class Edid:
    model: str  # maker and product code, such as GSM0001
    name: str
    identity: str  # the model and a hash of its serial number
    limits: RangeLimits | None
    vrr_range: tuple[int, int] | None  # the range that holds if the display can do VRR at all


def parse_edid(data: bytes) -> Edid | None:
    if len(data) < _BLOCK or not data.startswith(_HEADER):
        return None
    maker = int.from_bytes(data[8:10], "big")
    letters = "".join(chr(0x40 + (maker >> shift & 0x1F)) for shift in (10, 5, 0))
    model = f"{letters}{int.from_bytes(data[10:12], 'little'):04X}"
    slots = (data[start : start + 18] for start in range(54, 126, 18))
    descriptors = {slot[3]: slot for slot in slots if slot[:3] == b"\0\0\0"}
    name = descriptors.get(_NAME, b"")[5:].split(b"\n")[0].strip(b" \0").decode("cp437")
    # Receivers rewrite the extension blocks as they go, so those cannot identify a display.
    serial = data[12:18] + descriptors.get(_SERIAL, b"")
    limits = _range_limits(descriptors[_RANGE]) if _RANGE in descriptors else None
    vrr_range = _stated_vrr_range(data) or ((limits.min_hz, limits.max_hz) if limits else None)
    return Edid(model, printable(name), f"{model}-{zlib.crc32(serial):08x}", limits, vrr_range)


def _range_limits(slot: bytes) -> RangeLimits | None:
    def pair(index: int, offsets: int) -> tuple[int, int]:
        return slot[index] + 255 * (offsets == 3), slot[index + 1] + 255 * (offsets >= 2)

    rates, lines = pair(5, slot[4] & 3), pair(7, slot[4] >> 2 & 3)
    if not (0 < rates[0] <= rates[1] and lines[0] <= lines[1] and lines[1]):
        return None
    return RangeLimits(*rates, *lines, slot[9] * 10)


def _stated_vrr_range(data: bytes) -> tuple[int, int] | None:
    blocks = list(_vendor_blocks(data))
    ranges = [_hdmi_range(it) for it in blocks if it.startswith(_HDMI_FORUM) and len(it) >= 10]
    ranges += [_freesync_range(it) for it in blocks if it.startswith(_AMD) and len(it) >= 7]
    return next((it for it in ranges if 0 < it[0] < it[1]), None)


def _hdmi_range(block: bytes) -> tuple[int, int]:
    return block[8] & 0x3F, (block[8] >> 6) << 8 | block[9]


def _freesync_range(block: bytes) -> tuple[int, int]:
    """AMD publishes no layout; this is edid-decode's. Version 3 adds a wider highest rate."""
    wide = (block[14] & 3) << 8 | block[13] if block[3] >= 3 and len(block) >= 15 else 0
    return block[5], wide or block[6]


def _vendor_blocks(data: bytes) -> Iterator[bytes]:
    for start in range(_BLOCK, len(data) - _BLOCK + 1, _BLOCK):
        block = data[start : start + _BLOCK]
        offset = 4
        while block[0] == _CTA_EXTENSION and offset < min(block[2], _BLOCK):
            tag, length = divmod(block[offset], 32)
            if tag == _VENDOR_BLOCK:
                yield block[offset + 1 : offset + 1 + length]
            offset += 1 + length
