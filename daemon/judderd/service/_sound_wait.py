"""Keeping a film waiting until the sound devices that a switch took away are back."""

import contextlib
import re
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from judderd.service.playbacks.director import Director
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.worker import Worker

_LONGEST_NS = 10 * 10**9
_MOVE_NS = 5 * 10**8  # for the sound server to move the streams back
_LOOK_EVERY_NS = 2 * 10**8
_TIME_LIMIT_S = 2


class SoundWait:
    """Runs in the worker. A thread of its own looks at the devices after each switch."""

    def __init__(self, worker: Worker, ended: Callable[[Playback], None]) -> None:
        self._worker, self._ended = worker, ended
        self._awaited: dict[int, frozenset[str]] = {}  # by the end of each wait
        worker.post(lambda director: director.around_switch.append(self._around_switch))

    @contextlib.contextmanager
    def _around_switch(self, playbacks: list[Playback]) -> Iterator[None]:
        waiting = [it for it in playbacks if it.request.await_sound]
        before = _sinks().union(*self._awaited.values()) if waiting else frozenset()
        yield
        if before:
            until_ns = time.monotonic_ns() + _LONGEST_NS
            self._awaited[until_ns] = before
            for playback in waiting:
                playback.await_sound(until_ns)
            times = waiting[0].black_until_ns, until_ns
            threading.Thread(target=self._wait, args=(before, *times), daemon=True).start()

    def _wait(self, sinks: frozenset[str], soonest_ns: int, until_ns: int) -> None:
        while (now_ns := time.monotonic_ns()) < until_ns:
            if not sinks <= _sinks():
                soonest_ns = max(soonest_ns, time.monotonic_ns() + _LOOK_EVERY_NS + _MOVE_NS)
            elif now_ns >= soonest_ns:
                break
            time.sleep(min(_LOOK_EVERY_NS, max(0, soonest_ns - time.monotonic_ns())) / 1e9)
        self._worker.post(partial(self._end, until_ns))

    def _end(self, until_ns: int, director: Director) -> None:
        del self._awaited[until_ns]
        for playback in director.playbacks:
            if playback.sound_until_ns == until_ns:  # else a later switch has taken over
                playback.await_sound(0)
                self._ended(playback)


def _sinks() -> frozenset[str]:
    """Empty without pactl, which serves PipeWire too. A device may return as NAME.2."""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        command = "pactl", "list", "short", "sinks"
        listed = subprocess.run(command, capture_output=True, timeout=_TIME_LIMIT_S).stdout
        names = re.findall(r"(?m)^\d+\t(.+?)(?:\.\d+)?\t", listed.decode(errors="replace"))
        return frozenset(names) - {"auto_null"}  # which stands in while there is no device
    return frozenset()
