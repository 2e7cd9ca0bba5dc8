"""Windows on sway, through its IPC socket."""

import os
from pathlib import Path
from typing import Any

from judderd.display.tool import parsing
from judderd.display.wlroots._sway_ipc import GET_TREE, SUBSCRIBE, ask, message
from judderd.windows._listing import readable
from judderd.windows.socket_source import SocketSource
from judderd.windows.window import Program, Window


class SwayWindows(SocketSource):
    def __init__(self) -> None:
        others = Path(os.environ.get("XDG_RUNTIME_DIR", "/")).glob("sway-ipc.*.sock")
        subscription = message(SUBSCRIBE, '["window", "workspace"]')
        super().__init__([os.environ.get("SWAYSOCK", ""), *others], subscription)

    def windows(self) -> list[Window]:
        with parsing("sway"):
            nodes = [(it, it["name"]) for it in ask(self._address, GET_TREE)["nodes"]]
            for node, output in nodes:  # the list grows
                nodes += [(it, output) for it in (*node["nodes"], *node.get("floating_nodes", ()))]
            return readable((it for it in nodes if "pid" in it[0]), lambda it: _window(*it))


def _window(node: dict[str, Any], output: str) -> Window:
    name = node.get("app_id") or node.get("window_properties", {}).get("class")
    program = Program.of(node["pid"], name)
    return Window(program, bool(node["fullscreen_mode"]), not node["visible"], output)
