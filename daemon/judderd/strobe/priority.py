"""Waking on time."""

import contextlib
import os
import resource
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

_PRIORITY = 1  # ahead of every ordinary process, behind sound and the kernel's own threads
_LONGEST_BUSY_US = 200_000  # the most that RealtimeKit accepts
_REALTIME_KIT = "org.freedesktop.RealtimeKit1"


@contextlib.contextmanager
def real_time() -> Iterator[bool]:
    """Ask for real-time priority, and tell whether it was granted."""
    with contextlib.suppress(OSError):
        Path("/proc/self/timerslack_ns").write_text("1")
    with contextlib.suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_RTTIME, (_LONGEST_BUSY_US, _LONGEST_BUSY_US))
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(_PRIORITY))
    except OSError:
        _ask_realtime_kit()
    try:
        yield os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK in (os.SCHED_FIFO, os.SCHED_RR)
    finally:
        with contextlib.suppress(OSError):  # or the kernel kills what stays busy past the limit
            os.sched_setscheduler(0, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))


def sleep_until(time_ns: int) -> None:
    time.sleep(max(0, time_ns - time.monotonic_ns()) / 1e9)


def _ask_realtime_kit() -> None:
    """Through busctl, because Gio would bring threads that compete for the interpreter."""
    target = _REALTIME_KIT, "/org/freedesktop/RealtimeKit1", _REALTIME_KIT
    call = "MakeThreadRealtimeWithPID", "ttu", *map(str, (os.getpid(), os.getpid(), _PRIORITY))
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(
            ["busctl", "--system", "call", *target, *call],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=3,
        )
