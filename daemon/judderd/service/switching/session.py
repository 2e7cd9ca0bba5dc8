"""Which backend serves the session, as desktops start, crash and get replaced."""

import contextlib
import logging
import os
import time
from collections.abc import Callable

from judderd.display.backend import TIME_LIMIT_S, Backend, Layout, Output, UnsupportedDesktop
from judderd.display.detect import open_backend, services_before
from judderd.display.servers import DESKTOP_VARIABLES, server_listens
from judderd.errors import NoBus, NoDisplay
from judderd.selection.modes import Mode
from judderd.system.bus_call import call_service, session_bus
from judderd.system.glib import Gio, GLib

log = logging.getLogger(__name__)

# How long a lost desktop has to come back, before another may take its place and before bare KMS
# may. The journal's claims are in its terms, and X answers all through a restart of GNOME Shell.
_RESTART_S, _LOGOUT_S = 5, 60


class NoBackend(Backend):
    """Keeps the daemon up on a desktop that it cannot drive, so that `status` can say why."""

    name = "none"
    sets_modes = False

    def outputs(self) -> list[Output]:
        return []

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        raise NoDisplay("this desktop offers no way to set a mode")

    def watch(self, changed: Callable[[], None]) -> None:
        """It has no outputs."""

    def close(self) -> None:
        """It holds nothing."""


class Session:
    def __init__(self, forced: str | None, changed: Callable[[], None]) -> None:
        self.is_switched: Callable[[], bool] = lambda: False  # while true, the backend must stay
        self._forced = forced
        self._changed = changed
        self._backend: Backend | None = None
        self._last_name: str | None = None
        self._lost_at = 0.0
        self._environment = _SystemdEnvironment()
        self._watched_services: set[str] = set()
        self._outranked = False
        self._started = False

    def connect(self, working: Backend | None) -> Backend:
        if working and working.sets_modes:
            return self._better_than(working) or working
        # Bare KMS never fails, and so would hide a desktop that starts later.
        if self._environment.adopt():
            self._last_name = None
        elif working and working is self._backend and (self._forced or not server_listens()):
            return working
        if self._backend:
            self._backend.close()
            self._backend, self._lost_at = None, time.monotonic()
        starting, self._started = not self._started, True
        try:
            return self._use(self._open())
        except UnsupportedDesktop as refusal:
            if starting:
                return NoBackend()
            raise NoDisplay(str(refusal)) from None  # the name that callers on the bus know

    def _open(self) -> Backend:
        if self._forced or not self._last_name:
            return open_backend(self._forced)
        gone_s = time.monotonic() - self._lost_at
        backend = open_backend(self._last_name if gone_s < _RESTART_S else None)
        if backend.sets_modes or gone_s >= _LOGOUT_S:
            return backend
        backend.close()
        raise NoDisplay(f"the desktop behind {self._last_name} is gone")

    def _better_than(self, working: Backend) -> Backend | None:
        if not self._outranked or self.is_switched():
            return None
        self._outranked = False
        backend = open_backend()
        if backend.name == working.name:
            backend.close()
            return None
        log.info("going through %s from here on", backend.name)
        working.close()
        return self._use(backend)

    def _use(self, backend: Backend) -> Backend:
        self._backend, self._last_name = backend, backend.name if backend.sets_modes else None
        backend.watch(self._changed)
        if not self._forced:
            with contextlib.suppress(NoBus):
                for name in services_before(backend.name) - self._watched_services:
                    Gio.bus_watch_name_on_connection(session_bus().con, name, 0, self._appeared)
                    self._watched_services.add(name)
        return backend

    def _appeared(self, *_: object) -> None:
        self._outranked = True
        self._changed()


class _SystemdEnvironment:
    """A desktop tells systemd its address when it starts, which may be after judderd did."""

    def __init__(self) -> None:
        self._adopted: dict[str, str] = {}

    def adopt(self) -> bool:
        """True if that changed anything."""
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
            pairs = (assignment.partition("=") for assignment in assignments)
            told = {name: value for name, _, value in pairs if name in DESKTOP_VARIABLES}
            for withdrawn in self._adopted.keys() - told.keys():
                del os.environ[withdrawn]
            os.environ.update(told)
            self._adopted = told
        return before != dict(os.environ)
