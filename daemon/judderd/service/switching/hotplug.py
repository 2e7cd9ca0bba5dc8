"""Hearing from the kernel that a display came or went, and from logind that the machine woke."""

import contextlib
import logging
from collections.abc import Callable
from typing import Any

from judderd.system import udev
from judderd.system.fd_watch import FdWatch
from judderd.system.glib import Gio, GLib

log = logging.getLogger(__name__)


class Hotplug:
    def __init__(
        self, replugged: Callable[[], None], woke: Callable[[], None] | None = None
    ) -> None:
        self._replugged, self._woke = replugged, woke or replugged
        if udev.drm_allowed():
            self._watch_udev()
        with contextlib.suppress(GLib.Error):  # no system bus, and so no logind
            self._system_bus = Gio.bus_get_sync(Gio.BusType.SYSTEM, None)
            self._system_bus.set_exit_on_close(False)
            manager = "org.freedesktop.login1.Manager"
            self._system_bus.signal_subscribe(
                "org.freedesktop.login1", manager, "PrepareForSleep", None, None, 0, self._on_sleep
            )

    def _watch_udev(self) -> None:
        import pyudev

        try:
            monitor = pyudev.Monitor.from_netlink(udev.context())
            monitor.filter_by("drm")
            monitor.start()
        except (ImportError, OSError) as error:
            log.warning("cannot listen to udev: %s", error)
            return

        def ready() -> bool:
            with contextlib.suppress(OSError):  # scan again even after an overflow
                while monitor.poll(timeout=0):
                    pass
            self._replugged()
            return True

        FdWatch(monitor.fileno(), ready, lambda: None)

    def _on_sleep(self, *details: Any) -> None:
        (going_to_sleep,) = details[-1].unpack()
        if not going_to_sleep:
            self._woke()
