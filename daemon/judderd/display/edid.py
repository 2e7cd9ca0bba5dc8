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
_HDMI_FORUM = b"\xd8\x5d\xc4"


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
    vrr_range = _hdmi_vrr_range(data) or ((limits.min_hz, limits.max_hz) if limits else None)
    return Edid(model, printable(name), f"{model}-{zlib.crc32(serial):08x}", limits, vrr_range)


def _range_limits(slot: bytes) -> RangeLimits | None:
    def pair(index: int, offsets: int) -> tuple[int, int]:
        return slot[index] + 255 * (offsets == 3), slot[index + 1] + 255 * (offsets >= 2)

    rates, lines = pair(5, slot[4] & 3), pair(7, slot[4] >> 2 & 3)
    if not (0 < rates[0] <= rates[1] and lines[0] <= lines[1] and lines[1]):
        return None
    return RangeLimits(*rates, *lines, slot[9] * 10)


def _hdmi_vrr_range(data: bytes) -> tuple[int, int] | None:
    for payload in _vendor_blocks(data):
        if payload.startswith(_HDMI_FORUM) and len(payload) >= 10:
            lowest, highest = payload[8] & 0x3F, (payload[8] >> 6) << 8 | payload[9]
            if 0 < lowest < highest:
                return lowest, highest
    return None


def _vendor_blocks(data: bytes) -> Iterator[bytes]:
    for start in range(_BLOCK, len(data) - _BLOCK + 1, _BLOCK):
        block = data[start : start + _BLOCK]
        offset = 4
        while block[0] == _CTA_EXTENSION and offset < min(block[2], _BLOCK):
            tag, length = divmod(block[offset], 32)
            if tag == _VENDOR_BLOCK:
                yield block[offset + 1 : offset + 1 + length]
            offset += 1 + length
