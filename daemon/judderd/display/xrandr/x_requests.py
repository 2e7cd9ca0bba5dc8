"""RandR requests in judderd's terms, including those that python-xlib gets wrong."""

import re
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
_SERVERS_NAME = re.compile(r"\d+x\d+i?")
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


class _GetCrtcTransform(rq.ReplyRequest):  # type: ignore[misc]
    """As far as the diagonal of the current matrix, in 16.16 fixed point."""

    _request = randr.GetCrtcTransform._request
    _reply = rq.Struct(
        rq.ReplyCode(),
        rq.Pad(1),
        rq.Card16("sequence_number"),
        rq.ReplyLength(),
        rq.Pad(40),
        rq.Int32("x_scale"),
        rq.Pad(12),
        rq.Int32("y_scale"),
    )


def _send(connection: Any, request: Any, **fields: object) -> Any:
    """Queue a request. Several share one round trip, which on a busy machine is the main cost."""
    opcode = connection.display.get_extension_major(randr.extname)
    return request(display=connection.display, defer=True, opcode=opcode, **fields)


def _answer(request: Any) -> Any:
    request.reply()
    return request


def output_properties(connection: Any, outputs: list[int], name: str) -> list[bytes]:
    fields = {"property": connection.get_atom(name), "type": X.AnyPropertyType}
    fields |= {"long_offset": 0, "long_length": 1024, "delete": False, "pending": False}
    requests = [_send(connection, _GetOutputProperty, output=it, **fields) for it in outputs]
    return [bytes(_answer(request).value) for request in requests]


def output_property(connection: Any, output: int, name: str) -> bytes:
    return output_properties(connection, [output], name)[0]


def set_crtc(connection: Any, crtc: int, was: Any, mode: int, config_time: int) -> int | None:
    """The mode that it has afterwards, or None if refused. Its transform stays as it is."""
    address = {"crtc": crtc, "config_timestamp": config_time}
    kept = {"x": was.x, "y": was.y, "rotation": was.rotation, "outputs": was.outputs}
    change = _send(
        connection, randr.SetCrtcConfig, **address, **kept, mode=mode, timestamp=X.CurrentTime
    )
    actual = _answer(_send(connection, randr.GetCrtcInfo, **address)).mode
    return int(actual) if _answer(change).status == randr.SetConfigSuccess else None


def crtc_scale(connection: Any, crtc: int) -> list[float]:
    reply = _answer(_send(connection, _GetCrtcTransform, crtc=crtc))
    return [round(factor / 65536, 4) for factor in (reply.x_scale, reply.y_scale)]


def number_property(connection: Any, output: int, name: str) -> int | None:
    value = output_property(connection, output, name)
    return int.from_bytes(value[:4], sys.byteorder) if value else None


def output_infos(connection: Any, resources: Any) -> list[tuple[int, Any]]:
    time = resources.config_timestamp
    requests = {
        xid: _send(connection, randr.GetOutputInfo, output=xid, config_timestamp=time)
        for xid in resources.outputs
    }
    return [(xid, _answer(request)) for xid, request in requests.items()]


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
    modes, offset, names = {}, 0, resources.names
    if isinstance(names, bytes):  # python-xlib decodes them only if all are ASCII
        names = names.decode("latin-1")
    for info in resources.modes:
        name = names[offset : offset + info.name_length]
        offset += info.name_length
        if info.dot_clock and info.h_total and info.v_total:
            horizontal = info.h_sync_start, info.h_sync_end, info.h_total
            vertical = info.v_sync_start, info.v_sync_end, info.v_total
            timing = Timing(info.dot_clock, *horizontal, *vertical, info.flags & _TIMING_FLAGS)
            mode = Mode.from_timing(info.width, info.height, timing, id=str(info.id))
            ours = name.startswith(_TUNED_PREFIX)
            added = not (ours or _SERVERS_NAME.fullmatch(name))
            modes[info.id] = replace(mode, tuned=ours, added=added) if ours or added else mode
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
