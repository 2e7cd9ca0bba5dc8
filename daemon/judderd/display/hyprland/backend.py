"""Hyprland, through wlr-output-management and its own socket.

Hyprland lays a client's configuration over the user's monitor rules at its next frame, and only
while that client is connected: wlr-randr is gone by then. It reads the rules again on many
occasions, so the connection lasts as long as the switch. `hyprctl keyword monitor` is no way out,
since it replaces the whole rule, with its colour, VRR and mirror settings.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

from judderd.display.backend import Output
from judderd.display.compositor import await_mode, same_display, with_edids
from judderd.display.hyprland._ipc import ask, find_folder, instance_variables
from judderd.display.wlroots.backend import WlrootsBackend
from judderd.display.wlroots.management import OutputManager
from judderd.errors import BackendFailed
from judderd.selection.modes import Mode

__all__ = ["HyprlandBackend", "instance_variables"]

_NEXT_FRAME_S = 0.5
_RELOADS = ("forcerendererreload", "hl.dsp.force_renderer_reload()")  # the second for a Lua config


class HyprlandBackend(WlrootsBackend):
    name = "hyprland"
    _tool = None
    _mark = "hyprland_toplevel_export_manager_v1"

    def __init__(self, forced: bool = False) -> None:
        super().__init__(forced)
        self._held: dict[str, Output] = {}  # each in the mode that we asked for
        self._resized = False
        self._holder = contextlib.ExitStack()

    def outputs(self) -> list[Output]:
        outputs = super().outputs()
        present = {(it.name, it.identity) for it in outputs}
        for held in list(self._held.values()):
            if (held.name, held.identity) not in present:  # or the port's next display gets it
                self.let_go(held)
        return outputs

    def let_go(self, output: Output) -> None:
        if self._held.pop(output.name, None) and self._held:
            with contextlib.suppress(BackendFailed), self._holding():
                pass
        elif not self._held:
            self._resized = False
            self._holder.close()

    def close(self) -> None:
        self._holder.close()
        super().close()

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        return False

    def _takes_modelines(self) -> bool:
        return False

    def _list(self) -> list[Output]:
        with OutputManager.connected() as manager:
            return manager.outputs()

    @contextlib.contextmanager
    def _holding(self) -> Iterator[OutputManager]:
        """A new connection takes over the held modes, and stays open unless the body fails."""
        with contextlib.ExitStack() as opened:
            manager = opened.enter_context(OutputManager.connected())
            # The old one must go, since the oldest client wins. Were it to go first, a reading of
            # the rules in between would take every film's mode away.
            with self._holder:
                if self._held:
                    self._ask_for_held(manager)
            yield manager
            self._holder = opened.pop_all()

    def _ask_for_held(self, manager: OutputManager) -> None:
        modes = {name: output.current for name, output in self._held.items()}
        # A head that is named cannot be turned on or off by the user's rules. After a change
        # of size all are named even so, or those rules may place them anew.
        manager.apply(modes, pin_positions=self._resized, name_others=self._resized)

    def _apply(self, output: Output, wanted: Mode) -> None:
        self._held.pop(output.name, None)
        with self._holding() as manager:
            self._held[output.name] = replace(output, current=wanted)
            self._resized |= wanted.size != output.current.size
            try:
                self._ask_for_held(manager)
                _see_through(manager, output, wanted)
            except BackendFailed:
                self.let_go(output)  # while this connection still holds the other displays
                raise


def _see_through(manager: OutputManager, output: Output, wanted: Mode) -> None:
    def shown() -> Mode:
        manager.catch_up()
        return same_display(with_edids(manager.outputs()), output).current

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
            if ask(find_folder(), f"/dispatch {dispatcher}").strip() == "ok":
                return
    raise BackendFailed(
        "Hyprland has not applied the mode, and its socket does not answer: "
        "is HYPRLAND_INSTANCE_SIGNATURE set?"
    )
