"""RandR requests in judderd's terms, including those that python-xlib gets wrong."""

import sys
import zlib
from dataclasses import replace
from typing import Any

from Xlib import X
from Xlib.ext import randr
from Xlib.protocol import rq

from judderd.selection.modes import Mode, Timing

# By this name a later daemon knows, and clears away, a mode that a killed one made.
_TUNED_PREFIX = "judderd-"
_TIMING_FLAGS = 0x3F


class _GetOutputProperty(rq.ReplyRequest):  # type: ignore[misc]
    """python-xlib's own cuts 32-bit values down to their first byte."""

    _request = randr.GetOutputProperty._request
    _reply = rq.Struct(
        rq.ReplyCode(),
        rq.Pad(1),
        rq.Card16("sequence_number"),
        rq.ReplyLength(),
        rq.Pad(24),
        rq.Binary("value"),
    )


def output_property(connection: Any, output: int, name: str) -> bytes:
    reply = _GetOutputProperty(
        display=connection.display,
        opcode=connection.display.get_extension_major(randr.extname),
        output=output,
        property=connection.get_atom(name),
        type=X.AnyPropertyType,
        long_offset=0,
        long_length=1024,
        delete=False,
        pending=False,
    )
    return bytes(reply.value)


def number_property(connection: Any, output: int, name: str) -> int | None:
    value = output_property(connection, output, name)
    return int.from_bytes(value[:4], sys.byteorder) if value else None


def output_infos(connection: Any, resources: Any) -> list[tuple[int, Any]]:
    return [
        (xid, connection.xrandr_get_output_info(xid, resources.config_timestamp))
        for xid in resources.outputs
    ]


def output_centre(connection: Any, name: str) -> tuple[int, int] | None:
    resources = connection.screen().root.xrandr_get_screen_resources_current()
    for _, info in output_infos(connection, resources):
        if info.name == name and info.crtc:
            crtc = connection.xrandr_get_crtc_info(info.crtc, resources.config_timestamp)
            return crtc.x + crtc.width // 2, crtc.y + crtc.height // 2
    return None


def is_xwayland(connection: Any) -> bool:
    if connection.query_extension("XWAYLAND"):
        return True
    # Before 23.1 it has no extension, and only its outputs' names tell.
    resources = connection.screen().root.xrandr_get_screen_resources_current()
    first = resources.outputs[:1]
    infos = (connection.xrandr_get_output_info(xid, resources.config_timestamp) for xid in first)
    return any(info.name.startswith("XWAYLAND") for info in infos)


def listed_modes(resources: Any) -> dict[int, Mode]:
    modes, offset = {}, 0
    for info in resources.modes:
        name = resources.names[offset : offset + info.name_length]
        offset += info.name_length
        if info.dot_clock and info.h_total and info.v_total:
            horizontal = info.h_sync_start, info.h_sync_end, info.h_total
            vertical = info.v_sync_start, info.v_sync_end, info.v_total
            timing = Timing(info.dot_clock, *horizontal, *vertical, info.flags & _TIMING_FLAGS)
            mode = Mode.from_timing(info.width, info.height, timing, id=str(info.id))
            ours = name[: len(_TUNED_PREFIX)] in (_TUNED_PREFIX, _TUNED_PREFIX.encode())
            modes[info.id] = replace(mode, tuned=True) if ours else mode
    return modes


def create_mode(root: Any, mode: Mode) -> int:
    timing = mode.timing
    assert timing
    name = f"{_TUNED_PREFIX}{zlib.crc32(mode.key.encode()):08x}"
    info = {
        "id": 0,
        "width": mode.width,
        "height": mode.height,
        "dot_clock": timing.clock_hz,
        "h_sync_start": timing.hsync_start,
        "h_sync_end": timing.hsync_end,
        "h_total": timing.htotal,
        "h_skew": 0,
        "v_sync_start": timing.vsync_start,
        "v_sync_end": timing.vsync_end,
        "v_total": timing.vtotal,
        "name_length": len(name),
        "flags": timing.flags,
    }
    return int(root.xrandr_create_mode(info, name).mode)
