"""The strobe's real logic on lights in memory, in simulated time."""

import contextlib
from collections import defaultdict

from judderd.errors import JudderError
from judderd.strobe.light import give_back
from judderd.strobe.pulser import Pulser
from judderd.strobe.speed import Speed

MS = 10**6
BRIGHTNESS = 600


class FakeLight:
    """Its level and its claim outlive every process, as sysfs and the claim's file do."""

    darkest, brightest = 0, 1000

    def __init__(self, now=lambda: 0):
        self.level, self.claim, self.edges = BRIGHTNESS, None, []
        self._now = now

    def read(self):
        return self.level

    def write(self, level):
        assert 0 <= level <= self.brightest
        self.level = level
        self.edges.append((self._now(), level))

    def load_claim(self):
        return self.claim

    def save_claim(self, claim):
        self.claim = claim


class FakeDriver:
    """The real Pulser, with the daemon's watch over it."""

    def __init__(self, drivers, light, hz, profile):
        self._drivers, self.light, self.hz = drivers, light, hz
        self.interval_ns = 10**9 // hz  # change it for VRR, or for a stall
        self.vblank_ns, self._count = drivers.now_ns + self.interval_ns, 1000
        self.failure = None
        give_back(light)
        speed = Speed([0], [0])
        self.pulser = Pulser(light, profile, speed, lambda: self.hz, lambda: drivers.now_ns)

    @property
    def status(self):
        if self.failure:
            return {"state": "failed", "reason": self.failure}
        return {"state": "pulsing" if self.pulser.shape else "steady"}

    def stop(self):
        if self in self._drivers.running:
            self._drivers.running.remove(self)
            self.pulser.close()

    def kill(self):
        """SIGKILL, or a hang that the watchdog ends, while the daemon lives."""
        self._drivers.running.remove(self)
        self.failure = "killed"
        give_back(self.light)

    def due_ns(self):
        return min(self.vblank_ns, self.pulser.next_deadline() or self.vblank_ns)

    def wake(self):
        try:
            if self.vblank_ns <= self._drivers.now_ns:
                self.pulser.vblank(self.vblank_ns, self._count)
                passed = (self._drivers.now_ns - self.vblank_ns) // self.interval_ns + 1
                self.vblank_ns += passed * self.interval_ns
                self._count += passed
            self.pulser.tick()
        except JudderError as error:
            self.failure = str(error)
            with contextlib.suppress(JudderError):
                self.stop()


class FakeDrivers:
    """For `Strobe`. Keep one across simulated restarts of the daemon, and call `recover` first."""

    def __init__(self):
        self.now_ns = 1000 * MS
        self.lights = defaultdict(lambda: FakeLight(lambda: self.now_ns))  # by output name
        self.running = []

    def start(self, output, profile):
        self.running.append(
            FakeDriver(self, self.lights[output.name], output.current.rate, profile)
        )
        return self.running[-1]

    def recover(self):
        for light in self.lights.values():
            give_back(light)
        return True

    def advance(self, length_ns):
        end_ns = self.now_ns + length_ns
        while self.running and (next_up := min(self.running, key=FakeDriver.due_ns)):
            if next_up.due_ns() > end_ns:
                break
            self.now_ns = max(self.now_ns, next_up.due_ns())
            next_up.wake()
        self.now_ns = max(self.now_ns, end_ns)

    def daemon_died(self, *, with_drivers):
        """A driver that survives sees its pipe close."""
        for driver in [] if with_drivers else list(self.running):
            driver.stop()
        self.running.clear()

    def is_steady(self):
        return not self.running and not any(light.claim for light in self.lights.values())
