"""Handing work to the GLib main loop from any thread.

GLib.idle_add would do, but PyGObject 3.42 leaks a closure for each callback that it is given.
"""

import os
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from judderd.system._faults import contained
from judderd.system.glib import GLib

_jobs: deque[Callable[[], object]] = deque()
_bell = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)


def call_soon(function: Callable[..., object], *arguments: Any) -> None:
    _jobs.append(partial(function, *arguments))
    os.eventfd_write(_bell, 1)


def _run_jobs(*_: object) -> bool:
    for _job in range(os.eventfd_read(_bell)):
        with contained("finish a task"):
            _jobs.popleft()()
    return True


GLib.unix_fd_add_full(GLib.PRIORITY_DEFAULT, _bell, GLib.IOCondition.IN, _run_jobs)
