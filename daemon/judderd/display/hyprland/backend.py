"""Hyprland, through wlr-output-management and hyprctl.

Hyprland lays a client's configuration over the user's monitor rules at its next frame, and only
while that client is connected: wlr-randr is gone by then. `hyprctl keyword monitor` is no way
out, since it replaces the whole rule, with its colour, VRR and mirror settings.
"""

import contextlib
import time

from judderd.display.backend import Output
from judderd.display.compositor import await_mode, same_display, with_edids
from judderd.display.tool import run_tool
from judderd.display.wlroots.backend import WlrootsBackend
from judderd.display.wlroots.management import OutputManager
from judderd.errors import BackendFailed
from judderd.selection.modes import Mode

_NEXT_FRAME_S = 0.5
_RELOADS = ("forcerendererreload", "hl.dsp.force_renderer_reload()")  # the second for a Lua config


class HyprlandBackend(WlrootsBackend):
    name = "hyprland"
    _tool = None
    _mark = "hyprland_toplevel_export_manager_v1"

    def __init__(self, forced: bool = False) -> None:
        super().__init__(forced)
        self._switched: set[str] = set()

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        return False

    def _takes_modelines(self) -> bool:
        return False

    def _list(self) -> list[Output]:
        with OutputManager.connected() as manager:
            return manager.outputs()

    def _apply(self, output: Output, wanted: Mode) -> None:
        with OutputManager.connected() as manager:

            def shown() -> Mode:
                manager.catch_up()
                return same_display(with_edids(manager.outputs()), output).current

            # Whatever is left out goes back to the user's rule, which may place it automatically.
            kept = {it.name: it.current for it in manager.outputs() if it.name in self._switched}
            self._switched.add(output.name)
            manager.apply(kept | {output.name: wanted}, pin_positions=True)
            if await_mode(shown, wanted, _NEXT_FRAME_S).key == wanted.key:
                return
            # An idle screen draws no frame, and up to 0.55 a change under 1 Hz counts as none.
            _force_reload()
            if await_mode(shown, wanted).key != wanted.key:
                raise BackendFailed(
                    f"Hyprland did not take {wanted}: a `modeline` rule, or a program such as "
                    f"kanshi, may be holding {output.name}"
                )
            time.sleep(_NEXT_FRAME_S)  # at which it reads the rules once more


def _force_reload() -> None:
    for dispatcher in _RELOADS:
        with contextlib.suppress(BackendFailed):
            if run_tool("hyprctl", "dispatch", dispatcher).strip() == "ok":
                return
    raise BackendFailed(
        "Hyprland has not applied the mode, and hyprctl cannot reach it: "
        "is HYPRLAND_INSTANCE_SIGNATURE set?"
    )
