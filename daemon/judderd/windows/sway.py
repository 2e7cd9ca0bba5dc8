"""Windows on sway, through its IPC socket."""

import json
import os
import socket
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.display.tool import parsing
from judderd.windows.socket_source import SocketSource, connected
from judderd.windows.window import Program, Window

_HEADER = struct.Struct("=6sII")
_SUBSCRIBE, _GET_TREE = 2, 4


class SwayWindows(SocketSource):
    def __init__(self) -> None:
        others = Path(os.environ.get("XDG_RUNTIME_DIR", "/")).glob("sway-ipc.*.sock")
        subscription = _message(_SUBSCRIBE, b'["window", "workspace"]')
        super().__init__([os.environ.get("SWAYSOCK", ""), *others], subscription)

    def windows(self) -> list[Window]:
        with connected(self._address) as sway, sway.makefile("rb") as reply, parsing("sway"):
            sway.sendall(_message(_GET_TREE), socket.MSG_NOSIGNAL)
            _, length, _ = _HEADER.unpack(reply.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
            outputs = json.loads(reply.read(length).decode(errors="replace"))["nodes"]
            return [it for output in outputs for it in _windows_in(output, output["name"])]


def _windows_in(node: dict[str, Any], output: str) -> Iterator[Window]:
    if "pid" in node:
        name = node.get("app_id") or node.get("window_properties", {}).get("class")
        fullscreen, hidden = bool(node["fullscreen_mode"]), not node["visible"]
        yield Window(Program.of(node["pid"], name), fullscreen, hidden, output)
    for child in (*node["nodes"], *node.get("floating_nodes", ())):
        yield from _windows_in(child, output)


def _message(kind: int, payload: bytes = b"") -> bytes:
    return _HEADER.pack(b"i3-ipc", len(payload), kind) + payload
