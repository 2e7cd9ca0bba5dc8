"""Classifies a mode change as a hotplug, a late switch or the user's own, and notices one that is
listed but was never made.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.display.panel import is_built_in
from judderd.errors import JudderError
from judderd.selection.modes import Mode
from judderd.service.switching._due import Due
from judderd.service.switching.switch_timing import SwitchTiming
from judderd.service.switching.switcher import Switcher
from judderd.vblank.meter import Reading

log = logging.getLogger(__name__)

_RECONNECT_AFTER_S = (0, 1, 2, 4, 6, 10, 15, 30, 60, 120, 300)
_SAME_RATE = 5e-4  # tells 24 from 23.976


class ModeChanges:
    def __init__(self, displays: Displays, switcher: Switcher, now: Callable[[], int]) -> None:
        self._displays, self._switcher, self._now = displays, switcher, now
        self._reconnects: list[int] = []
        self._scanned: dict[tuple[str, str], Mode] = {}  # by output and listed mode
        self.timing: dict[str, SwitchTiming] = defaultdict(SwitchTiming)
        for name in displays.outputs:
            self.timing[name].schedule(now(), Due.START)

    def deadlines(self) -> list[int | None]:
        return [*(self.timing[name].next_ns for name in self._displays.outputs), *self._reconnects]

    def look(self) -> list[Output]:
        """Reads the displays, and returns those whose mode someone else has changed."""
        before, was_lost, now = self._displays.outputs, self._displays.failure, self._now()
        try:
            self._displays.read()
        except JudderError:
            self._reconnects = [time for time in self._reconnects if time > now]
            if not was_lost:  # a server that comes back does not announce itself
                self._reconnects = [self._now() + delay * 10**9 for delay in _RECONNECT_AFTER_S]
            raise
        self._reconnects, overruled = [], []
        for name, output in self._displays.outputs.items():
            was = before.get(name)
            if not was or was.identity != output.identity or self._fell_back(was, output):
                self.timing[name].replugged(self._now())
                self._switcher.arrived(output)
            elif was.current.key != output.current.key and self._was_set_by_hand(output):
                log.info("%s: someone else set %s, so judderd leaves it", name, output.current)
                self._switcher.concede(output)
                self.timing[name].overruled_ns = self._now()
                overruled.append(output)
        self._switcher.ports.save()
        return overruled

    def as_scanned(self, output: Output) -> Output:
        """The output with the rate that it really runs at. Only plans and `status` use this."""
        mode = self._scanned.get((output.name, output.current.key))
        return replace(output, current=mode) if mode else output

    def compare(self, readings: Mapping[str, Reading]) -> list[Output]:
        """Returns the outputs whose measured rate began or ceased to differ from the listed one."""
        before, self._scanned, news = self._scanned, {}, []
        for name, reading in readings.items() if self._displays.backend.sets_modes else ():
            output = self._displays.outputs[name]
            key, rate = (name, output.current.key), _kernel_rate(output, reading)
            if rate and not _is_near(rate, output.current):
                self._scanned[key] = Mode(*output.current.size, rate)
            if self._scanned.get(key) != before.get(key):
                log.info("%s: the kernel shows %s", name, self.as_scanned(output).current)
                news.append(output)
        return news

    def _fell_back(self, was: Output, output: Output) -> bool:
        """Whether the desktop, and not the user, has dropped our mode.

        It does just after a sleep, and Mutter does if it only listed it on an inactive console.
        """
        belied = (was.name, was.current.key) in self._scanned and not is_built_in(was)
        waking = self._now() < self.timing[was.name].awake_ns
        if not (belied or waking) or was.current.key == output.current.key:
            return False
        return output.current.key == self._switcher.home(was).key

    def _was_set_by_hand(self, output: Output) -> bool:
        timing, now = self.timing[output.name], self._now()
        settling = now < timing.settled_ns
        if (settling or self._switcher.claim(output)) and self._switcher.recognise(output):
            if timing.due_ns is None:  # it came late, and may not be wanted any more
                timing.schedule(now, Due.SURPRISE)
            return False
        return self._displays.backend.sets_modes and not settling


def _kernel_rate(output: Output, reading: Reading) -> Fraction | None:
    """The kernel's rate, once vblanks confirm it: a compositor may answer before it acts."""
    if reading.measured:
        return reading.nominal_hz
    # A laptop's panel may keep its own timing, whatever the mode. That one is among the listed.
    if (stray := reading.stray) and stray.source == "drm" and reading.vrr_enabled is False:
        near = (it.rate for it in output.modes if _is_near(stray.hz, it))
        return min(near, key=lambda rate: abs(rate - stray.hz), default=None)
    return None


def _is_near(rate: Fraction | float, mode: Mode) -> bool:
    return abs(float(rate) / float(mode.rate) - 1) < _SAME_RATE


Lookout = ModeChanges  # its released name
