"""Turning vblanks into edges, and going steady at the first doubt. Pure: it never waits."""

from collections import deque
from collections.abc import Callable
from fractions import Fraction

from judderd.errors import NotSupported
from judderd.strobe.light import Claim, Light
from judderd.strobe.speed import Speed
from judderd.strobe.waveform import LONGEST_CYCLE_NS, TOO_SLOW, Profile, Shape, fit, milliseconds

GOOD_VBLANKS = 12  # in a row, before the first pulse
MAX_MISSES = 5
NO_VBLANKS = "no vblanks arrive"

_SECOND = 10**9
_LONGEST_REST_NS = 32 * _SECOND
_PROVEN_NS = 10 * _SECOND  # a run this long wipes out the faults before it
_KEEP_MEAN_NS = 3 * _SECOND  # so that a short rest shows no step in brightness
_KEY_PRESSES_NS = 2 * _SECOND  # the next ones should find the real level
_SHORTEST_HOLD_NS = 20_000
_LEAD_STEP_NS = 2_000


class Pulser:
    """Its methods raise JudderError when it gives up. Call `close` however it ends."""

    def __init__(
        self,
        light: Light,
        profile: Profile,
        speed: Speed,
        mode_hz: Callable[[], Fraction],
        now: Callable[[], int],
    ) -> None:
        """`mode_hz` may block, and so is only asked while the light is steady."""
        self._light, self._profile, self._speed = light, profile, speed
        self._mode_hz, self._now = mode_hz, now
        self.shape: Shape | None = None  # None while the light is steady
        self.reason = "waiting for vblanks"  # why it is steady
        self._edges: deque[tuple[int, int]] = deque()  # time and level
        self._owed: int | None = None  # the user's brightness, while the light is ours
        self._level = self._peak = self._hold = 0
        self._vblank_ns = self._count = self._good = 0
        self._shortest_ns = self._tolerance_ns = 0
        self._lead_ns = speed.delay_ns(50)
        self._since_ns = self._resume_ns = now()
        self._faults = self._misses = 0

    def vblank(self, time_ns: int, count: int) -> None:
        interval, skipped = time_ns - self._vblank_ns, count != self._count + 1
        self._vblank_ns, self._count = time_ns, count
        if skipped:
            self._fault("a vblank was missed")
        elif interval > LONGEST_CYCLE_NS:
            self._fault(f"vblanks have slowed, and {TOO_SLOW}")
        elif not self.shape:
            self._good += 1
            if self._good >= GOOD_VBLANKS and self._now() >= self._resume_ns:
                self._begin()
        elif interval < self._shortest_ns:
            self._fault("the mode changed")
        else:
            self._queue_cycle(self.shape, time_ns + self._profile.phase)

    def vblanks_stopped(self) -> None:
        self._fault(NO_VBLANKS)

    def next_deadline(self) -> int | None:
        if self._edges:
            return self._edges[0][0] - self._lead_ns
        if self.shape:
            return self._vblank_ns + LONGEST_CYCLE_NS + self._tolerance_ns
        return None if self._owed is None else self._since_ns + _KEEP_MEAN_NS

    def tick(self) -> None:
        now, deadline = self._now(), self.next_deadline()
        if deadline is None or now < deadline:
            return
        if self._edges:
            self._make_edge(now, *self._edges.popleft())
        elif self.shape:
            self.vblanks_stopped()
        else:
            self.close()

    def close(self) -> None:
        self._rest(_SECOND)  # any shorter, and the user's brightness would be a flash
        if self._owed is not None and self._set(self._owed):
            self._release()

    def _begin(self) -> None:
        light, hz = self._light, self._mode_hz()
        self._resume_ns = self._now() + _SECOND
        try:
            ideal = fit(self._profile, hz)
        except NotSupported as error:
            self.reason = str(error)
            return
        self._speed.check(ideal)
        if self._owed is not None and not self._is_still_ours():
            return
        if self._owed is None:
            self._level = light.read()
        brightness = self._level if self._owed is None else self._owed
        steps = light.brightest - light.darkest
        if not (shape := ideal.in_steps(steps, brightness - light.darkest)):
            self.reason = "the brightness or the profile's level is too low to pulse"
            return
        self._peak, self._hold = (
            light.darkest + round(share * steps) for share in (shape.level, shape.mean)
        )
        ours = (*range(light.darkest + 1), self._peak, self._hold, self._level)
        light.save_claim(Claim(brightness, ours))
        self._owed, self.shape, self._since_ns = brightness, shape, self._now()
        self._shortest_ns, self._tolerance_ns = round(0.98 * _SECOND / hz), ideal.tolerance_ns

    def _queue_cycle(self, shape: Shape, start_ns: int) -> None:
        if self._edges and self._edges[-1][0] > start_ns - _SHORTEST_HOLD_NS:
            self._edges.pop()  # at the full rate, the dark follows the pulse
        self._edges.append((start_ns, self._light.darkest))
        self._edges.append((start_ns + shape.dark_ns, self._peak))
        self._edges.append((start_ns + shape.span_ns, self._hold))

    def _make_edge(self, now: int, due_ns: int, level: int) -> None:
        if now - due_ns <= self._tolerance_ns:
            if not self._set(level):
                return
            now = self._now()
        late = now - due_ns
        if late <= self._tolerance_ns:
            # Settles where half of the edges are early, which cancels the usual delay.
            lead = self._lead_ns + (_LEAD_STEP_NS if late > 0 else -_LEAD_STEP_NS)
            self._lead_ns = min(max(lead, 0), self._tolerance_ns // 2)
            return
        allowed = milliseconds(self._tolerance_ns)
        self._fault(f"an edge was {milliseconds(late)} late, and the profile allows {allowed}")
        self._misses += 1
        if self._misses >= MAX_MISSES:
            raise NotSupported(f"deadlines keep being missed: {self.reason}")

    def _fault(self, reason: str) -> None:
        self._good = 0
        if self.shape:
            if self._now() - self._since_ns > _PROVEN_NS:
                self._faults = self._misses = 0
            # Starting and stopping must not become a flicker of its own.
            self._rest(min(_SECOND << self._faults, _LONGEST_REST_NS))
            self._faults += 1
            self.reason = reason
            self._set(self._hold)
        elif self._count and self._now() >= self._resume_ns:
            self.reason = reason

    def _rest(self, length_ns: int) -> None:
        self._edges.clear()
        self.shape, self._good, self._since_ns = None, 0, self._now()
        self._resume_ns = max(self._resume_ns, self._since_ns + length_ns)

    def _set(self, level: int) -> bool:
        if ours := self._is_still_ours():
            self._light.write(level)
            self._level = level
        return ours

    def _is_still_ours(self) -> bool:
        """False if the user set the brightness. The dark level is never taken for their wish."""
        level = self._light.read()
        if level == self._level or level <= self._light.darkest:
            return True
        self._rest(_KEY_PRESSES_NS)
        self.reason = "the brightness was changed"
        self._release()
        return False

    def _release(self) -> None:
        self._owed = None
        self._light.save_claim(None)
