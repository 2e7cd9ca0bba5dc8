"""The client of sway's socket. See sway-ipc(7)."""

import json
import struct
from typing import Any

from judderd.display._sockets import MAX_REPLY_BYTES, reply_to
from judderd.display.tool import parsing

RUN_COMMAND, SUBSCRIBE, GET_TREE, GET_VERSION = 0, 2, 4, 7
_HEADER = struct.Struct("=6sII")


def message(kind: int, payload: str = "") -> bytes:
    return _HEADER.pack(b"i3-ipc", len(payload.encode()), kind) + payload.encode()


def ask(address: str, kind: int, payload: str = "") -> Any:
    with reply_to(message(kind, payload), address, "sway") as reply, parsing("sway"):
        _, length, _ = _HEADER.unpack(reply.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        return json.loads(reply.read(min(length, MAX_REPLY_BYTES)).decode(errors="replace"))
