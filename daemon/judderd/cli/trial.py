"""Trying a mode through the daemon, which restores the old one even if this process dies."""

import select
import sys
import time
from collections.abc import Callable

from judderd.cli.measure import measure_output
from judderd.cli.wording import Values
from judderd.display.displays import Displays
from judderd.system.bus_call import call_daemon, pack, session_bus
from judderd.vblank.meter import Reading, VblankMeter

_LATENESS_S = 5


class Trial:
    def __init__(self, fps: float, options: Values) -> None:
        self._fps = fps
        self._bus = session_bus()  # the playback ends when this connection is collected
        self._id, self.plan = call_daemon("NowPlaying", "da{sv}", fps, pack(options))

    def update(self, **options: object) -> Values:
        (self.plan,) = call_daemon("Update", "uda{sv}", self._id, self._fps, pack(options))
        return dict(self.plan)

    def reaches(self, refresh_hz: float) -> bool:
        """Waits out the limit on switches, and a compositor that applies the mode late."""

        def shown() -> bool:
            return self.update()["refresh_hz"] == refresh_hz and not self.plan["pending_ms"]

        return comes_true(shown, self.plan["pending_ms"] / 1000 + _LATENESS_S)


def comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def measure_now(displays: Displays, name: str, seconds: float) -> Reading:
    displays.read()
    return measure_output(VblankMeter(displays.pick(name), displays.backend.name), seconds)


def ask(question: str) -> None:
    print(question, end=" ", file=sys.stderr, flush=True)


def hears_yes(seconds: float | None = None) -> bool:
    if not sys.stdin or not select.select([sys.stdin], [], [], seconds)[0]:
        return False
    return sys.stdin.buffer.readline(64).strip().lower() in (b"y", b"yes")
