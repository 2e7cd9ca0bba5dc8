"""Programs with no MPRIS that the config's `players` names. Their window is all that tells."""

from collections.abc import Sequence

from judderd.service.mpris.playback import Showing
from judderd.windows.window import Program, Window, window_of


class Unannounced:
    def __init__(self) -> None:
        self.names: Sequence[str] = ()

    @property
    def programs(self) -> dict[str, Program]:
        return {name: Program(names=frozenset([name])) for name in self.names}

    def showings(
        self, windows: Sequence[Window], players: Sequence[Showing], before: Sequence[Showing]
    ) -> list[Showing]:
        """`players` speak MPRIS. `before` is the last report."""
        found = []
        for name, program in self.programs.items():
            window = window_of(program, windows)
            if not window or any(window.program.may_be(it.program) for it in players):
                continue
            last = next((it for it in before if it.owner == name), None)
            found.append(
                Showing(
                    *(name, name, next(iter(window.program.pids), 0), None, 1.0),
                    *("playing" * window.fullscreen, window.program, window, window.fullscreen),
                    has_plugin=bool(last and last.has_plugin),
                    was_opened=bool(last and last.was_opened),
                    _needs_screen=True,
                    _has_mpris=False,
                )
            )
        return found
