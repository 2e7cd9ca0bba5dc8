"""Windows on niri, through its socket."""

from typing import Any

from judderd.display.niri.backend import ask, find_socket
from judderd.display.tool import parsing
from judderd.windows._listing import readable
from judderd.windows.socket_source import SocketSource
from judderd.windows.window import Program, Window


class NiriWindows(SocketSource):
    def __init__(self) -> None:
        super().__init__([find_socket()], b'"EventStream"\n')

    def windows(self) -> list[Window]:
        def window(it: dict[str, Any]) -> Window:
            """`layout` is there since niri 25.08."""
            workspace = workspaces[it["workspace_id"]]
            # niri names no full screen, and scrolls a window of that size out of view.
            fills = _fills(it["layout"], outputs[workspace["output"]]["logical"])
            in_view = workspace["active_window_id"] in {it["id"], *floating}
            hidden = not workspace["is_active"] or (fills and not in_view)
            return Window(Program.of(it["pid"], it["app_id"]), fills, hidden, workspace["output"])

        with parsing("niri"):
            outputs, listed = self._ask("Outputs"), self._ask("Windows")
            workspaces = {it["id"]: it for it in self._ask("Workspaces")}
            floating = {it["id"] for it in listed if it.get("is_floating")}
            return readable(listed, window)

    def _ask(self, what: str) -> Any:
        return ask(self._address, what)[what]


def _fills(layout: dict[str, Any], output: dict[str, Any]) -> bool:
    """A fractional scale rounds the two sizes differently."""
    width, height = layout["tile_size"]
    return bool(width >= output["width"] - 1 and height >= output["height"] - 1)
