"""Finding the way to list this desktop's windows."""

import contextlib
import importlib
import os

from judderd.display.servers import on_x11
from judderd.errors import NoDisplay
from judderd.system.processes import all_pids, command_of
from judderd.windows._gnome_shell import extension_runs
from judderd.windows.window import WindowSource

# By the display backend's name. Each is imported only where it is used.
_COMPOSITORS = {
    "wlroots": "sway.SwayWindows",
    "hyprland": "hyprland.HyprlandWindows",
    "niri": "niri.NiriWindows",
    "mutter": "_gnome_shell.ShellWindows",
    "kscreen": "kwin.KWinWindows",
}


def open_source(backend: str) -> WindowSource:
    """Raises NoDisplay if this desktop has no way to list its windows."""
    if on_x11():
        return _open("x11.X11Windows")
    if backend in _COMPOSITORS:
        with contextlib.suppress(NoDisplay):
            return _open(_COMPOSITORS[backend])
    if not _xwayland_runs():  # asking would start it
        raise NoDisplay("this desktop tells nothing of its windows")
    return _open("x11.XwaylandWindows")


def tells_of_all_windows(backend: str) -> bool:
    if backend == "mutter":
        return on_x11() or extension_runs()
    if backend == "wlroots":
        return bool(os.environ.get("SWAYSOCK"))
    return backend in _COMPOSITORS or on_x11()


def _open(name: str) -> WindowSource:
    module, kind = name.split(".")
    source: WindowSource = getattr(importlib.import_module(f"judderd.windows.{module}"), kind)()
    return source


def _xwayland_runs() -> bool:
    display = os.fsencode(os.environ.get("DISPLAY", "").partition(".")[0])
    commands = map(command_of, all_pids() if display else ())
    return any(it[0].endswith(b"Xwayland") and display in it for it in commands)
