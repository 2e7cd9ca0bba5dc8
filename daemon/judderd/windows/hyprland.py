"""Windows on Hyprland, through its two sockets."""

import json
import os
import socket
from pathlib import Path
from typing import Any

from judderd.display.hyprland.backend import instance_variables
from judderd.display.tool import parsing
from judderd.windows.socket_source import SocketSource, connected
from judderd.windows.window import Program, Window

_FULLSCREEN = 2  # a bit; 1 is maximised


class HyprlandWindows(SocketSource):
    def __init__(self) -> None:
        signature = (os.environ | instance_variables()).get("HYPRLAND_INSTANCE_SIGNATURE", "")
        folder = Path(os.environ.get("XDG_RUNTIME_DIR", "/"), "hypr", signature)
        super().__init__([folder / ".socket2.sock"])

    def windows(self) -> list[Window]:
        with parsing("Hyprland"):
            monitors = self._ask("monitors")
            names = {it["id"]: it["name"] for it in monitors}
            kinds = "activeWorkspace", "specialWorkspace"
            shown = {it[kind]["id"] for it in monitors for kind in kinds}
            return [
                Window(
                    Program.of(it["pid"], it["class"]),
                    fullscreen=bool(it["fullscreen"] & _FULLSCREEN),
                    hidden=it["hidden"] or not (it["pinned"] or it["workspace"]["id"] in shown),
                    output=names.get(it["monitor"], ""),
                )
                for it in self._ask("clients")
                if it["mapped"]
            ]

    def _ask(self, what: str) -> Any:
        address = Path(self._address).with_name(".socket.sock")
        with connected(address) as hyprland, hyprland.makefile("rb") as reply:
            hyprland.sendall(f"j/{what}".encode(), socket.MSG_NOSIGNAL)
            return json.loads(reply.read().decode(errors="replace"))
