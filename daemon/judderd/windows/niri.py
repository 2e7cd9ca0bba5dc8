"""Windows on niri, through its socket."""

from typing import Any

from judderd.display.niri.backend import ask, find_socket
from judderd.display.tool import parsing
from judderd.windows.socket_source import SocketSource
from judderd.windows.window import Program, Window


class NiriWindows(SocketSource):
    def __init__(self) -> None:
        super().__init__([find_socket()], b'"EventStream"\n')

    def windows(self) -> list[Window]:
        with parsing("niri"):
            outputs, listed = self._ask("Outputs"), self._ask("Windows")
            workspaces = {it["id"]: it for it in self._ask("Workspaces") if it["output"] in outputs}
            floating = {it["id"] for it in listed if it.get("is_floating")}
            found = []
            for window in listed:
                workspace = workspaces.get(window["workspace_id"])
                if workspace and "layout" in window:  # since niri 25.08
                    # niri names no full screen, and scrolls a window of that size out of view.
                    fills = _fills(window["layout"], outputs[workspace["output"]]["logical"])
                    in_view = workspace["active_window_id"] in {window["id"], *floating}
                    hidden = not workspace["is_active"] or (fills and not in_view)
                    program = Program.of(window["pid"], window["app_id"])
                    found.append(Window(program, fills, hidden, workspace["output"]))
            return found

    def _ask(self, what: str) -> Any:
        return ask(self._address, what)[what]


def _fills(layout: dict[str, Any], output: dict[str, Any]) -> bool:
    """A fractional scale rounds the two sizes differently."""
    width, height = layout["tile_size"]
    return bool(width >= output["width"] - 1 and height >= output["height"] - 1)
