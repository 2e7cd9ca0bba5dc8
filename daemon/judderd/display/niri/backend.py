"""niri, through its own socket.

It also takes wlr-output-management and Mutter's DisplayConfig, but a request through those
replaces its whole table of outputs, and so loses the settings of any that is unplugged.
"""

import glob
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from judderd.display._sockets import MAX_REPLY_BYTES, first_listening, reply_to
from judderd.display.backend import CUSTOM, Output
from judderd.display.compositor import await_mode
from judderd.display.tool import parsing
from judderd.display.wayland import wayland_display
from judderd.display.wlroots.backend import WlrootsBackend
from judderd.display.wlroots.wlr_randr import outputs_of
from judderd.errors import BackendFailed, NoDisplay
from judderd.selection.modes import Mode
from judderd.text import printable

_POSITIONS = "hdisplay hsync_start hsync_end htotal vdisplay vsync_start vsync_end vtotal"


class NiriBackend(WlrootsBackend):
    name = "niri"
    _tool = None

    def __init__(self, forced: bool = False) -> None:
        self._address = find_socket()
        super().__init__(forced)

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        """niri remembers a mode by port, and applies it to any display that lists it exactly."""
        return output.current.key == asked.key

    def _takes_modelines(self) -> bool:
        with parsing("niri"):
            return any("is_custom_mode" in it for it in self._ask("Outputs")["Outputs"].values())

    def _list(self) -> list[Output]:
        with parsing("niri"):
            listed = self._ask("Outputs")["Outputs"].values()
            custom = {item["name"] for item in listed if item.get("is_custom_mode")}
            found = outputs_of([_head(item) for item in listed if item["logical"]])
        return [
            replace(it, current=replace(it.current, id=CUSTOM)) if it.name in custom else it
            for it in found
        ]

    def _apply(self, output: Output, wanted: Mode) -> None:
        self._ask({"Output": {"output": output.name, "action": _action(wanted)}})
        await_mode(lambda: self._shown(output), wanted)

    def _ask(self, request: object) -> Any:
        return ask(self._address, request)


def ask(address: str, request: object) -> Any:
    with reply_to(f"{json.dumps(request)}\n".encode(), address, "niri") as replies:
        line = replies.readline(MAX_REPLY_BYTES)
    with parsing("niri"):
        if "Err" in (reply := json.loads(line)):
            raise BackendFailed(f"niri refused: {printable(reply['Err'])[:200]}")
        return reply["Ok"]


def find_socket() -> str:
    """It is named after the Wayland socket, so NIRI_SOCKET need not have reached us."""
    if not (display := wayland_display()):
        raise NoDisplay("WAYLAND_DISPLAY is not set")
    folder = Path(os.environ.get("XDG_RUNTIME_DIR", "/"))
    named = folder.glob(f"niri.{glob.escape(Path(display).name)}.*.sock")
    if not (address := first_listening([*named, os.environ.get("NIRI_SOCKET", "")])):
        raise NoDisplay("niri is not running")
    return address


def _head(item: dict[str, Any]) -> dict[str, Any]:
    modes = [
        mode
        | {"refresh": mode["refresh_rate"] / 1000, "preferred": mode["is_preferred"]}
        | {"current": index == item["current_mode"]}
        for index, mode in enumerate(item["modes"])
    ]
    place: dict[str, Any] = item["logical"]
    state = {"enabled": True, "position": place, "adaptive_sync": item.get("vrr_enabled")}
    return item | place | state | {"modes": modes, "description": ""}


def _action(mode: Mode) -> dict[str, Any]:
    custom, _, modeline = mode.id.partition(" ")
    if modeline:
        clock, *positions, hsync, vsync = modeline.split()
        timing: dict[str, Any] = dict(zip(_POSITIONS.split(), map(int, positions), strict=True))
        timing["clock"] = float(clock)
        timing["hsync_polarity"] = "PHSync" if hsync == "+hsync" else "NHSync"
        timing["vsync_polarity"] = "PVSync" if vsync == "+vsync" else "NVSync"
        return {"Modeline": timing}
    plain = {"width": mode.width, "height": mode.height, "refresh": float(mode.rate)}
    return {"CustomMode": {"mode": plain}} if custom else {"Mode": {"mode": {"Specific": plain}}}
