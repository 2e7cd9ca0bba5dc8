"""KDE Plasma 5 and 6, through kscreen-doctor."""

import contextlib
from collections.abc import Callable
from fractions import Fraction

from judderd.display.backend import Backend, Layout, Output
from judderd.display.compositor import same_display, still_listed, with_edids
from judderd.display.kscreen.interlace import by_randr
from judderd.display.kscreen.listing import Screen, parse_screens
from judderd.display.tool import require_tool, run_tool
from judderd.display.wayland import WaylandConnection, WaylandLink, wayland_display
from judderd.errors import BackendFailed, NotSupported
from judderd.selection.modes import Mode

_TOOL = "kscreen-doctor"
# If KWin is busy for 0.3 s (Plasma 5: 3 s), the tool gives up. It then lists no outputs and sets
# no mode, but exits with 0; or it never ends.
_ATTEMPTS = 3
# From Plasma 6.7 the outputs are no globals, and this announces them.
_REGISTRY, _REGISTRY_VERSION, _OUTPUT = "kde_output_device_registry_v2", 21, 1


class KScreenBackend(Backend):
    name = "kscreen"
    saves_changes = True

    def __init__(self, forced: bool = False) -> None:
        self._link: WaylandLink | Backend
        if forced and not wayland_display():
            from judderd.display.xrandr.backend import XRandRBackend

            self._link, self._platform = XRandRBackend(forced), "xcb"
        else:
            self._link, self._platform = WaylandLink("kde_output_management_v2"), "wayland"
        require_tool(_TOOL, otherwise=self._link.close)

    def outputs(self) -> list[Output]:
        return with_edids(screen.output for screen in self._screens())

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        screen = self._screen_of(output)
        before = screen.output.current
        for _ in range(_ATTEMPTS):
            wanted = still_listed(screen.output, mode)
            if wanted == before:  # Plasma 5 would wait for ever for a change
                return wanted
            try:
                said, failure = self._run(*screen.arguments[wanted.id]), None
            except BackendFailed as error:  # it may have set the mode first
                said, failure = "", error
            screen = self._screen_of(output)
            if screen.output.current != before:
                return screen.output.current
            if "failed" in said:  # it exits with 0 all the same
                raise BackendFailed(f"KWin could not set {mode} on {output.name}")
        if failure:
            raise failure
        return before

    def tune(self, output: Output, fps: Fraction, clock_error_ppm: float) -> Mode:
        raise NotSupported(
            "KScreen takes no exact timing for a mode that the display does not list: the custom "
            "modes of Plasma 6.6 and later get a clock rounded to 250 kHz"
        )

    def watch(self, changed: Callable[[], None]) -> None:
        self._link.watch(changed)

    def close(self) -> None:
        self._link.close()

    def _screen_of(self, output: Output) -> Screen:
        screens = {screen.output.name: screen for screen in self._screens()}
        fresh = same_display(with_edids(it.output for it in screens.values()), output)
        return Screen(fresh, screens[output.name].arguments)

    def _screens(self) -> list[Screen]:
        # The link is tried before, or the tool would dump core with no display server; and after,
        # since a server that has restarted meanwhile may have answered it.
        if not isinstance(self._link, WaylandLink):
            self._link.outputs()
            return parse_screens(self._run("--json"), by_randr(self._link))
        for _ in range(_ATTEMPTS):
            self._link.check()
            try:
                screens = parse_screens(self._run("--json"))
                failure = f"KWin did not answer {_TOOL} in time"
            except BackendFailed as error:
                screens, failure = [], str(error)
            self._link.check()
            if screens or not _kwin_has_outputs():  # which waits until KWin answers again
                return screens
        raise BackendFailed(failure)

    def _run(self, *arguments: str) -> str:
        # A user's own QT_QPA_PLATFORM=xcb would send it to Xwayland.
        variables = {"QT_QPA_PLATFORM": self._platform, "KSCREEN_BACKEND_INPROCESS": "1"}
        return run_tool(_TOOL, *arguments, **variables)


def _kwin_has_outputs() -> bool:
    with contextlib.closing(WaylandConnection()) as kwin, kwin.talking():
        if not kwin.offers(_REGISTRY):
            return kwin.offers("kde_output_device_v2")
        registry = kwin.bind(_REGISTRY, _REGISTRY_VERSION)
        return any(event[:2] == (registry, _OUTPUT) for event in kwin.round_trip())
