"""Which backend serves the session, as desktops start, crash and get replaced."""

import contextlib
import os
from collections.abc import Callable

from judderd.display.backend import TIME_LIMIT_S, Backend
from judderd.display.detect import open_backend
from judderd.errors import NoBus
from judderd.system.bus_call import call_service
from judderd.system.glib import GLib

_VARIABLES = (
    "DISPLAY",
    "XAUTHORITY",
    "WAYLAND_DISPLAY",
    "SWAYSOCK",
    "XDG_SESSION_TYPE",
    "XDG_CURRENT_DESKTOP",
)


class Session:
    def __init__(self, forced: str | None, changed: Callable[[], None]) -> None:
        self._forced = forced
        self._changed = changed
        self._backend: Backend | None = None
        self._last_name: str | None = None

    def connect(self, working: Backend | None) -> Backend:
        # Bare KMS never fails, and so would hide a desktop that starts later.
        if working and working.sets_modes:
            return working
        if _adopt_systemd_environment():
            self._last_name = None
        elif working:
            return working
        if self._backend:
            self._backend.close()
            self._backend = None
        # In the same session, wait for the same backend: the journal's claims are in its terms.
        self._backend = open_backend(self._forced or self._last_name)
        self._last_name = self._backend.name
        self._backend.watch(self._changed)
        return self._backend


def _adopt_systemd_environment() -> bool:
    """A desktop tells systemd its address when it starts, which may be after judderd did."""
    if os.environ.get("SYSTEMD_EXEC_PID") != str(os.getpid()):
        return False
    before = dict(os.environ)
    target = (
        "org.freedesktop.systemd1",
        "/org/freedesktop/systemd1",
        "org.freedesktop.DBus.Properties",
    )
    wanted = GLib.Variant("(ss)", ("org.freedesktop.systemd1.Manager", "Environment"))
    with contextlib.suppress(GLib.Error, NoBus):
        (assignments,) = call_service(target, "Get", wanted, TIME_LIMIT_S)
        for name, _, value in (assignment.partition("=") for assignment in assignments):
            if name in _VARIABLES:
                os.environ[name] = value
    return before != dict(os.environ)
