"""The DRM ioctls that need no master. Their layouts are those of drm.h and drm_mode.h."""

import contextlib
import fcntl
import os
import struct
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from judderd.selection.modes import Mode, Timing

_MODE = struct.Struct("=I10H3I32s")
_DROP_MASTER = 0x641F
_GET_RESOURCES = 0xA0, struct.Struct("=4Q8I")
_GET_CRTC = 0xA1, struct.Struct(f"=Q7I{_MODE.size}s")
_GET_ENCODER = 0xA6, struct.Struct("=5I")
_GET_CONNECTOR = 0xA7, struct.Struct("=4Q12I")
_GET_PROPERTY = 0xAA, struct.Struct("=2Q2I32s2I")
_GET_OBJECT_PROPERTIES = 0xB9, struct.Struct("=2Q4I")
_SET_CLIENT_CAP, _UNIVERSAL_PLANES = 0x4010640D, struct.pack("=2Q", 2, 1)
_GET_PLANE_RESOURCES = 0xB5, struct.Struct("=Q2I")
_GET_PLANE = 0xB6, struct.Struct("=6IQ")
_QUEUE_SEQUENCE = 0x3C, struct.Struct("=2I2Q")
_SEQUENCE_EVENT = struct.Struct("=2IQqQ")
_SEQUENCE_RELATIVE = 0x1
_MODE_PREFERRED = 0x8
_TIMING_FLAGS = 0x3F
_MAX_OBJECTS = 1024
_CONNECTOR_TYPES = (
    "Unknown VGA DVI-I DVI-D DVI-A Composite SVIDEO LVDS Component DIN DP HDMI-A HDMI-B TV eDP "
    "Virtual DSI DPI Writeback SPI USB"
)


@dataclass(frozen=True)
class Connector:
    id: int
    name: str
    modes: tuple[Mode, ...]  # a mode's id is its place in the kernel's list
    crtc_id: int  # 0 while nothing drives it


@dataclass(frozen=True)
class Vblank:
    time_ns: int
    count: int


class Card:
    """An open /dev/dri/cardN. Its methods raise OSError."""

    def __init__(self, node: str) -> None:
        self.fd = os.open(node, os.O_RDWR | os.O_NONBLOCK | os.O_CLOEXEC)
        # The first to open a card becomes its master, and would lock out the next player.
        with contextlib.suppress(OSError):
            fcntl.ioctl(self.fd, _DROP_MASTER)

    def close(self) -> None:
        os.close(self.fd)

    def connectors(self) -> Iterator[Connector]:
        ids = array("I", [0]) * _MAX_OBJECTS
        reply = self._ioctl(_GET_RESOURCES, 0, 0, _address(ids), 0, 0, 0, len(ids), *[0] * 5)
        return map(self.connector, ids[: reply[6]])

    def crtc_ids(self) -> list[int]:
        """In the order of their indices."""
        ids = array("I", [0]) * _MAX_OBJECTS
        reply = self._ioctl(_GET_RESOURCES, 0, _address(ids), 0, 0, 0, len(ids), *[0] * 6)
        return ids[: reply[5]].tolist()

    def connector(self, connector_id: int) -> Connector:
        room = array("B", [0]) * (_MODE.size * _MAX_OBJECTS)
        # Asking for no modes would make the kernel probe the display, which can stall it.
        request = 0, _address(room), 0, 0, _MAX_OBJECTS, 0, 0, 0, connector_id, *[0] * 7
        count, _, _, encoder, _, kind, number = self._ioctl(_GET_CONNECTOR, *request)[4:11]
        listed = _MODE.iter_unpack(room[: count * _MODE.size])
        modes = [_mode(fields, str(index)) for index, fields in enumerate(listed)]
        kind_name = dict(enumerate(_CONNECTOR_TYPES.split())).get(kind, "Unknown")
        crtc_id = self._ioctl(_GET_ENCODER, encoder, 0, 0, 0, 0)[2] if encoder else 0
        return Connector(connector_id, f"{kind_name}-{number}", tuple(filter(None, modes)), crtc_id)

    def crtc_mode(self, crtc_id: int) -> Mode | None:
        *_, valid, mode = self._ioctl(_GET_CRTC, 0, 0, crtc_id, 0, 0, 0, 0, 0, b"")
        return _mode(_MODE.unpack(mode), "") if valid else None

    def switch_property(self, object_id: int, name: str) -> bool | None:
        """A property such as vrr_capable; None where the driver has none of that name."""
        ids, values = array("I", [0]) * _MAX_OBJECTS, array("Q", [0]) * _MAX_OBJECTS
        request = _address(ids), _address(values), len(ids), object_id, 0, 0
        count = self._ioctl(_GET_OBJECT_PROPERTIES, *request)[2]
        for property_id, value in zip(ids[:count], values, strict=False):
            found = self._ioctl(_GET_PROPERTY, 0, 0, property_id, 0, b"", 0, 0)[4]
            if found.rstrip(b"\0") == name.encode():
                return bool(value)
        return None

    def request_vblank(self, crtc_id: int) -> None:
        """Have the next vblank make `fd` readable."""
        self._ioctl(_QUEUE_SEQUENCE, crtc_id, _SEQUENCE_RELATIVE, 1, 0)

    def read_vblank(self) -> Vblank | None:
        try:
            *_, time_ns, count = _SEQUENCE_EVENT.unpack(os.read(self.fd, _SEQUENCE_EVENT.size))
        except BlockingIOError:
            return None
        return Vblank(time_ns, count)

    def _plane_ids(self) -> list[int]:
        fcntl.ioctl(self.fd, _SET_CLIENT_CAP, _UNIVERSAL_PLANES)  # else it omits the primary ones
        ids = array("I", [0]) * _MAX_OBJECTS
        return ids[: self._ioctl(_GET_PLANE_RESOURCES, _address(ids), len(ids), 0)[1]].tolist()

    def _plane(self, plane_id: int) -> tuple[int, ...]:
        """The ids of its CRTC and its framebuffer, and a bit for each CRTC that may use it."""
        return self._ioctl(_GET_PLANE, plane_id, *[0] * 6)[1:4]

    def _ioctl(self, call: tuple[int, struct.Struct], *fields: object) -> tuple[Any, ...]:
        number, layout = call
        read_write = 3 << 30 | layout.size << 16 | ord("d") << 8 | number
        buffer = bytearray(layout.pack(*fields))
        fcntl.ioctl(self.fd, read_write, buffer)
        return layout.unpack(buffer)


def _address(buffer: "array[int]") -> int:
    return buffer.buffer_info()[0]


def _mode(fields: tuple[Any, ...], mode_id: str) -> Mode | None:
    clock_khz, width, hstart, hend, htotal, _, height, vstart, vend, vtotal = fields[:10]
    flags, kind = fields[12:14]
    if not (clock_khz and htotal and vtotal):
        return None
    timing = Timing(
        clock_khz * 1000, hstart, hend, htotal, vstart, vend, vtotal, flags & _TIMING_FLAGS
    )
    return Mode.from_timing(
        width, height, timing, id=mode_id, preferred=bool(kind & _MODE_PREFERRED)
    )
