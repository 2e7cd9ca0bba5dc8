"""Windows on Hyprland, through its two sockets."""

import json
from typing import Any

from judderd.display.hyprland._ipc import ask, find_folder
from judderd.display.tool import parsing
from judderd.windows._listing import readable
from judderd.windows.socket_source import SocketSource
from judderd.windows.window import Program, Window

_FULLSCREEN = 2  # a bit; 1 is maximised


class HyprlandWindows(SocketSource):
    def __init__(self) -> None:
        self._folder = find_folder()
        super().__init__([self._folder / ".socket2.sock"])

    def windows(self) -> list[Window]:
        def window(it: dict[str, Any]) -> Window | None:
            if not it["mapped"]:
                return None
            on_show = it["pinned"] or it["workspace"]["id"] in shown
            # From 0.55 an inactive tab is not `hidden`. `visible` lags behind until a fade ends.
            in_front = it.get("acceptsInput", it.get("visible", True)) and not it["hidden"]
            program, fills = Program.of(it["pid"], it["class"]), it["fullscreen"] & _FULLSCREEN
            output = names.get(it["monitor"], "")
            return Window(program, bool(fills), not (on_show and in_front), output)

        with parsing("Hyprland"):
            monitors = json.loads(ask(self._folder, "j/monitors"))
            names = {it["id"]: it["name"] for it in monitors}
            shown = {
                it[kind]["id"]
                for it in monitors
                for kind in ("activeWorkspace", "specialWorkspace")
            }
            return readable(json.loads(ask(self._folder, "j/clients")), window)
