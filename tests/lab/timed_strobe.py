"""judderd, with a timer for the strobe's vblanks: a dummy Xorg has none."""

import os
import sys
import threading
import time


class TimedVblanks:
    def __init__(self, output):
        self._hz, self._period_ns = output.current.rate, 10**9 // output.current.rate
        self.fd, self._alarm = os.pipe()
        threading.Thread(target=self._tick, daemon=True).start()

    def request(self):
        return True

    def read(self):
        count = int.from_bytes(os.read(self.fd, 8))
        return Vblank(count * self._period_ns, count)

    def mode_hz(self):
        return self._hz

    def _tick(self):
        with real_time():
            while True:
                count = time.monotonic_ns() // self._period_ns + 1
                sleep_until(count * self._period_ns)
                os.write(self._alarm, count.to_bytes(8))


if sys.argv[1:] == ["driver"]:
    from judderd.display.drm.card import Vblank
    from judderd.strobe import driver
    from judderd.strobe.priority import real_time, sleep_until

    driver.main(TimedVblanks)
else:
    from judderd.service import main
    from judderd.service.strobe import process as strobe_process

    strobe_process.COMMAND = [sys.executable, "-P", __file__, "driver"]
    sys.exit(main.main())
