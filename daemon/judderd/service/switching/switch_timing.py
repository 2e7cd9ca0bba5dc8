"""When an output may next be touched. Pure."""

from dataclasses import dataclass

from judderd.service.switching._due import Due

BURST = 6
MAX_RETRIES = 3
# X refuses every mode while another console is shown, which can last a while.
_AFTER_FAILURE_S = (2, 6, 20, 60, 300, 1800)
# When to look for a mode that has not landed, in case it lands unannounced.
_LOOK_AFTER_S = (0.25, 0.5, 1, 2, 4, 8, 15, 30, 60)
HOTPLUG_SETTLE_NS = 10**9
_WAKING_NS = 10 * 10**9
_CALM_NS = 60 * 10**9


@dataclass
class SwitchTiming:
    due_ns: int | None = None  # when to bring the mode in line with the playbacks: see `schedule`
    settled_ns: int = 0  # before this, a change of mode is part of a hotplug
    overruled_ns: int | None = None  # when the user set a mode by hand
    on_trial: str | None = None  # the key of a tuned mode: it may show nothing, so nobody keeps it
    _debt_until_ns: int = 0
    _failures: int = 0
    _retries: int = 0
    _retried_ns: int = 0
    _looks_ns: tuple[int, ...] = ()
    reason: Due = Due.START
    awake_ns: int = 0  # before this, the desktop may still reset the mode after a sleep

    def schedule(self, at_ns: int | None, reason: Due) -> None:
        """Replaces the earlier time. With None, nothing is due."""
        self.due_ns, self.reason = at_ns, reason

    @property
    def next_ns(self) -> int | None:
        return min((it for it in (self.due_ns, *self._looks_ns) if it is not None), default=None)

    def take_turn(self, now_ns: int) -> bool:
        """The displays have just been read. True if the output is due."""
        self._looks_ns = tuple(it for it in self._looks_ns if it > now_ns)
        return self.due_ns is not None and self.due_ns <= now_ns

    def asked(self, now_ns: int, *, seen: bool) -> None:
        self._looks_ns = () if seen else tuple(now_ns + round(it * 1e9) for it in _LOOK_AFTER_S)

    def requested(self) -> None:
        self.overruled_ns, self._failures, self._retries = None, 0, 0

    def failed(self, now_ns: int) -> None:
        """Try again later, but not for ever."""
        delays = _AFTER_FAILURE_S[self._failures :]
        self.schedule(now_ns + delays[0] * 10**9 if delays else None, Due.RETRY)
        self._failures += 1

    def replugged(self, now_ns: int) -> None:
        self.settled_ns, self._failures = now_ns + HOTPLUG_SETTLE_NS, 0
        self.schedule(self.settled_ns, Due.HOTPLUG)
        # The desktop may react to a hotplug before judderd hears of it.
        if self.overruled_ns is not None and now_ns - self.overruled_ns < HOTPLUG_SETTLE_NS:
            self.overruled_ns = None

    def woke_up(self, now_ns: int) -> None:
        self.awake_ns = now_ns + _WAKING_NS

    def blank_wait_ns(self, now_ns: int, interval_ns: int) -> int:
        """A token bucket: BURST switches at once, then one for each interval."""
        return (
            max(0, self._debt_until_ns - now_ns - (BURST - 1) * interval_ns) if interval_ns else 0
        )

    def blanked(self, now_ns: int, interval_ns: int) -> None:
        self._debt_until_ns = max(self._debt_until_ns, now_ns) + interval_ns

    def may_retry(self, now_ns: int) -> bool:
        """Counts a switch that no player asked for. False once a display keeps undoing them."""
        self._retries = self._retries + 1 if now_ns - self._retried_ns < _CALM_NS else 1
        self._retried_ns = now_ns
        return self._retries <= MAX_RETRIES


Pace = SwitchTiming  # its released name
