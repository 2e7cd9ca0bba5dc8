"""The process that pulses one light.

The daemon sends an output and a profile to its standard input, and keeps that open for as long as
the strobe is to run. Each line of its output is a status in JSON, or empty: a sign of life.
"""

import contextlib
import gc
import json
import os
import pickle
import select
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

from judderd.display.backend import Output
from judderd.errors import JudderError
from judderd.strobe.devices import take_light
from judderd.strobe.priority import real_time, sleep_until
from judderd.strobe.pulser import Pulser
from judderd.strobe.speed import measure
from judderd.strobe.vblanks import VblankEvents

_BEAT_NS = 10**8
_RETRY_NS = 5 * 10**8
_ROUNDS = 50


def drive(
    pulser: Pulser, vblanks: VblankEvents, stop_fds: list[int], say: Callable[..., None]
) -> None:
    """Run until one of `stop_fds` is readable."""
    watched = [vblanks.fd, *stop_fds]
    requested, said, beat_ns = False, None, 0
    while True:
        if not requested and not (requested := vblanks.request()):
            pulser.vblanks_stopped()
        # Said before the first dark phase: the daemon's watchdog starts with it.
        if said != (pulser.shape, pulser.reason):
            said = pulser.shape, pulser.reason
            say(**_status(pulser))
        now = time.monotonic_ns()
        if pulser.shape and now >= beat_ns:
            beat_ns = now + _BEAT_NS
            say()
        deadline = pulser.next_deadline() or now + _RETRY_NS
        ready = select.select(watched, [], [], max(0, deadline - time.monotonic_ns()) / 1e9)[0]
        if ready and ready != [vblanks.fd]:
            return
        # Switching off flushes a stale stamp, and then the next request fails.
        if ready and (vblank := vblanks.read()):
            if requested := vblanks.request():
                pulser.vblank(vblank.time_ns, vblank.count)
            else:
                pulser.vblanks_stopped()
        pulser.tick()


def main(open_vblanks: Callable[[Output], VblankEvents] = VblankEvents) -> None:
    signalled, wakeup = os.pipe2(os.O_NONBLOCK)
    signal.set_wakeup_fd(wakeup)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
        signal.signal(number, lambda *_: None)
    os.set_blocking(sys.stdout.fileno(), False)  # a daemon that reads nothing must not hold us
    facts: dict[str, Any] = {}

    def say(**status: object) -> None:
        line = json.dumps(status | facts) if status else ""
        os.write(sys.stdout.fileno(), f"{line}\n".encode())

    with contextlib.suppress(EOFError, BrokenPipeError, BlockingIOError):  # the daemon is gone
        output, profile = pickle.load(sys.stdin.buffer)
        try:
            vblanks = open_vblanks(output)
            with take_light(profile.device, output.name) as light, real_time() as granted:
                gc.freeze()  # a full collection would take longer than a pulse
                facts.update(device=str(light.folder), real_time=granted)
                say(state="starting")
                speed = measure(light, _ROUNDS, time.monotonic_ns, sleep_until)
                pulser = Pulser(light, profile, speed, vblanks.mode_hz, time.monotonic_ns)
                with contextlib.closing(pulser):
                    drive(pulser, vblanks, [sys.stdin.fileno(), signalled], say)
        except (JudderError, OSError) as error:
            say(state="failed", reason=str(error))


def _status(pulser: Pulser) -> dict[str, Any]:
    if not (shape := pulser.shape):
        return {"state": "steady", "reason": pulser.reason}
    return {
        "state": "pulsing",
        "dark_ms": shape.dark_ns / 1e6,
        "pulse_ms": shape.pulse_ns / 1e6,
        "level": float(shape.level),
        "mean_level": float(shape.mean),
    }


if __name__ == "__main__":
    main()
