"""judderd, with made-up vblanks for the strobe: a dummy Xorg has none.

The driver's clock moves only while it waits, so no load can make it miss a deadline.
"""

import select
import sys
import time


class Clock:
    ns = 10**12

    def monotonic_ns(self):
        return self.ns

    def sleep_until(self, time_ns):
        time.sleep((time_ns - self.ns) / 1e9)
        self.ns = time_ns


class TimedVblanks:
    fd = None

    def __init__(self, output):
        self._hz, self._period_ns = output.current.rate, 10**9 // output.current.rate
        driver.select = self

    def request(self):
        return True

    def select(self, watched, _write, _errors, timeout):
        next_ns = (clock.ns // self._period_ns + 1) * self._period_ns
        end_ns = min(next_ns, clock.ns + round(timeout * 1e9))
        others = [it for it in watched if it is not self.fd]
        ready = select.select(others, [], [], (end_ns - clock.ns) / 1e9)[0]
        clock.ns = end_ns
        return ready + [self.fd] * (end_ns == next_ns), [], []

    def read(self):
        return Vblank(clock.ns, clock.ns // self._period_ns)

    def mode_hz(self):
        return self._hz


if sys.argv[1:] == ["driver"]:
    from judderd.display.drm.card import Vblank
    from judderd.strobe import driver

    driver.time = clock = Clock()
    driver.sleep_until = clock.sleep_until
    driver.main(TimedVblanks)
else:
    from judderd.service import main
    from judderd.service.strobe import process as strobe_process

    strobe_process.COMMAND = [sys.executable, "-P", __file__, "driver"]
    strobe_process._SILENCE_MS = 3000  # a busy machine must not pass for a hung driver
    sys.exit(main.main())
