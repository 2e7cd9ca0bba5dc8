"""The driver's loop on real vblank events, with the time of each of its edges. In the VM only."""

import contextlib
import os
import time

from judderd.display.drm.backend import KmsBackend
from judderd.strobe.devices import SysfsLight
from judderd.strobe.driver import drive
from judderd.strobe.priority import sleep_until
from judderd.strobe.pulser import Pulser
from judderd.strobe.speed import Speed
from judderd.strobe.vblanks import VblankEvents
from judderd.strobe.waveform import Profile, fit
from tests.lab import kms
from tests.lab.edid import make_edid
from tests.lab.recorder import MEAN, PEAK, make_light
from tests.lab.timings import plain

PROFILE = Profile(dark=5_500_000, pulse=5_500_000)
_TURN_NS = 10**9


def plug_fast_display():
    kms.plug(make_edid([plain(80, preferred=True), plain(60)], limits=(23, 90, 10, 90, 160)))


class _TimedLight(SysfsLight):
    def write(self, level):
        super().write(level)
        self.times.append(time.monotonic_ns())


class _TimedVblanks(VblankEvents):
    def read(self):
        if vblank := super().read():
            self.times.append(vblank.time_ns)
        return vblank


class Edges:
    """A turn lasts a second or until a missed deadline, and gives each edge's error in ns."""

    def __init__(self, folder):
        (output,) = KmsBackend(forced=True).outputs()
        self.shape = fit(PROFILE, output.current.rate)
        self._period_ns = 10**9 // output.current.rate
        self.vblanks, self.light = _TimedVblanks(output), _TimedLight(make_light(folder))
        self.light.times = []

    def driver_turn(self, speed=None):
        light, vblanks, speed = self.light, self.vblanks, speed or Speed([0], [0])
        pulser = Pulser(light, PROFILE, speed, vblanks.mode_hz, time.monotonic_ns)
        stop, stopper = os.pipe()
        end_ns = time.monotonic_ns() + _TURN_NS
        light.times, vblanks.times = [], []

        def say(state=None, **_):
            if state == "pulsing":
                vblanks.times.clear()  # the next one starts the first cycle
            elif (state and light.times) or time.monotonic_ns() > end_ns:
                os.write(stopper, b".")

        with contextlib.closing(pulser):
            drive(pulser, vblanks, [stop], say)
            # A vblank that was never read still had its deadlines.
            unread = [stamp + self._period_ns for stamp in vblanks.times[-1:]]
            errors = list(self._errors(vblanks.times + unread))
        os.close(stop)
        os.close(stopper)
        time.sleep(0.05)
        while vblanks.read():
            pass
        return errors

    def bare_turn(self):
        brightness, start_ns = self.light.read(), time.monotonic_ns() + self._period_ns
        stamps = range(start_ns, start_ns + _TURN_NS, self._period_ns)
        self.light.times = []
        for due_ns, level in list(self._schedule(stamps)):
            sleep_until(due_ns)
            self.light.write(level)
        errors = list(self._errors(stamps))
        self.light.write(brightness)
        return errors

    def close(self):
        self.light.close()
        os.close(self.vblanks.fd)

    def _schedule(self, stamps):
        for stamp in stamps:
            for offset, level in ((0, 0), (self.shape.dark_ns, PEAK), (self.shape.span_ns, MEAN)):
                yield stamp + PROFILE.phase + offset, level

    def _errors(self, stamps):
        """The write with which the driver goes steady counts as the edge that it missed."""
        for (due_ns, _), written_ns in zip(self._schedule(stamps), self.light.times, strict=False):
            yield (error := abs(written_ns - due_ns))
            if error > self.shape.tolerance_ns:
                return
