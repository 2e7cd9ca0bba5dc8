"""Which vblank each frame belongs on, and when to submit it.

The timeline is kept in refreshes, not in wall time. A new clock changes when the vblanks are
expected, but cannot tip a frame from one vblank to its neighbour.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from judderd.errors import InvalidOption, InvalidRate
from judderd.timing.clock import Clock

# Covers the error of two crystals, but not the 1000 ppm between 23.976 and 24.
DEFAULT_MAX_SPEED_CHANGE = 300e-6
DEFAULT_GUARD_NS = 3_000_000
MIN_SPEED = 0.01
MAX_SPEED = 100

_LONGEST_CYCLE = 25  # frames; 25 fps on 72 Hz needs them all
_NEAR_CADENCE = 0.002
_FLOAT_NOISE = 1e-9
_FLIP_NS = 1_000_000
_FREEZE_NS = 100_000_000
_STALL_NS = 500_000_000
_STAMP_ROUNDING_NS = 1_100_000  # Matroska keeps whole milliseconds
_STICKINESS = 0.25


@dataclass(frozen=True)
class Slot:
    """Submit the frame at `submit_ns`, and it appears on vblank `count`, at `vblank_ns`."""

    count: int
    vblank_ns: int
    submit_ns: int
    late: bool = False
    """The frame was asked for too late for the vblank that the cadence gave it."""
    drop: bool = False
    """Skip the frame: its vblank belongs to another."""


@dataclass(frozen=True)
class _Place:
    """Media time `media_ns` falls `phase` refreshes into the span that vblank `count` serves."""

    media_ns: float
    count: int
    phase: float


class FrameScheduler:
    """Ask for the frames in order; the first one starts the timeline at the next vblank.

    If a speed change of at most `max_speed_change` gives a repeating cadence, the frames lock to
    the display and `rate` tells how fast they really play. With 0 they keep to the wall clock.
    A frame is submitted `guard_ns` after the vblank before its own.
    """

    def __init__(
        self,
        fps: Fraction | float,
        clock: Clock,
        *,
        speed: float = 1.0,
        max_speed_change: float = DEFAULT_MAX_SPEED_CHANGE,
        guard_ns: int = DEFAULT_GUARD_NS,
    ) -> None:
        if not 0 < fps < math.inf:
            raise InvalidRate(f"the frame rate {fps} is not a positive number")
        if guard_ns < 0:
            raise InvalidOption(f"guard_ns {guard_ns} is negative")
        self._frame_ns = float(10**9 / fps)
        self._clock = clock
        self._tolerance = _tolerance(max_speed_change)
        self._guard_ns = guard_ns
        self._cadence: Fraction | None = None
        self._refreshes_per_frame = 0.0
        self._anchor: _Place | None = None
        self._last: _Place | None = None
        self._taken: int | None = None  # the last vblank that was given to a frame
        self._last_dropped = False
        self._first_pts_ns = self._last_pts_ns = 0
        self._irregular = False
        self.set_speed(speed)

    @property
    def clock(self) -> Clock:
        return self._clock

    @property
    def cadence(self) -> Fraction | None:
        """Refreshes for each frame while locked to the display: 5/2 is 3:2 pulldown."""
        return self._cadence

    @property
    def rate(self) -> float:
        """Media seconds played in each second. Audio must follow this to stay in sync."""
        return self._frame_ns / (self._refreshes_per_frame * self._clock.period_ns)

    def slot(self, index: int, now_ns: int) -> Slot:
        """The slot of frame number `index`."""
        return self._slot(index * self._frame_ns, now_ns)

    def slot_at(self, pts_ns: int, now_ns: int) -> Slot:
        """The slot of the frame with this time stamp. The rate may vary."""
        if not self._last or pts_ns < self._last_pts_ns:
            self._first_pts_ns, self._irregular = pts_ns, False
        elif 0 < pts_ns - self._last_pts_ns < self._frame_ns / 2:
            self._irregular = True
        self._last_pts_ns = pts_ns
        frames = round((pts_ns - self._first_pts_ns) / self._frame_ns)
        regular_ns = self._first_pts_ns + frames * self._frame_ns
        self._irregular |= abs(pts_ns - regular_ns) > _STAMP_ROUNDING_NS
        return self._slot(pts_ns if self._irregular else regular_ns, now_ns)

    def seek(self) -> None:
        """The next frame, whichever it is, starts a new timeline."""
        self._anchor = self._last = None

    def pause(self) -> None:
        """Stop the timeline. Asking for a frame resumes it."""
        self.seek()

    def set_speed(self, speed: float) -> None:
        """Play at `speed` from the last frame on."""
        check_speed(speed)
        self._speed = speed
        self._retune()

    def set_max_speed_change(self, max_speed_change: float) -> None:
        self._tolerance = _tolerance(max_speed_change)
        self._retune()

    def set_clock(self, clock: Clock) -> None:
        """Carry on by a new clock, whose rate, phase and counts may all differ."""
        old, self._clock = self._clock, clock
        if self._taken is not None:
            shift = clock.next_count(old.time_of(self._taken) - round(clock.period_ns / 2))
            shift -= self._taken
            self._taken += shift
            if self._anchor and self._last:
                self._anchor = replace(self._anchor, count=self._anchor.count + shift)
                self._last = replace(self._last, count=self._last.count + shift)
        self._retune()

    def _retune(self) -> None:
        ratio = self._frame_ns / self._speed / self._clock.period_ns
        # A lock holds a little past the limit, or a clock right at it would flap.
        if self._cadence and abs(ratio / self._cadence - 1) <= 1.1 * self._tolerance:
            return
        self._cadence = _simple_fraction(ratio, self._tolerance)
        if self._last:
            jumped = abs(ratio / self._refreshes_per_frame - 1) > _NEAR_CADENCE / 4
            self._anchor = _centred(self._last, ratio) if self._cadence or jumped else self._last
        self._refreshes_per_frame = float(self._cadence or ratio)

    def _slot(self, media_ns: float, now_ns: int) -> Slot:
        last = self._last
        if not (self._anchor and last) or media_ns < last.media_ns:
            return self._start(media_ns, now_ns)
        place = self._place(self._anchor, media_ns)
        if now_ns - self._clock.time_of(place.count) > _STALL_NS:
            return replace(self._start(media_ns, now_ns), late=True)
        self._last = place
        assert self._taken is not None
        if media_ns == last.media_ns:  # asked again, as after a new clock
            count = last.count if self._last_dropped else self._taken
            drop = self._last_dropped
        else:
            count = self._keep_stride(last, place) if self._irregular else place.count
            drop = count <= self._taken
        flip_ns = min(_FLIP_NS, round(self._clock.period_ns / 4))
        reachable = self._clock.next_count(now_ns + flip_ns)
        late = reachable > count
        if late:
            count = reachable
            following = self._place(self._anchor, media_ns + self._frame_ns).count
            # A player that cannot catch up must still get a picture now and then.
            frozen = (count - self._taken) * self._clock.period_ns > _FREEZE_NS
            drop = not frozen and (drop or count >= following)
        self._last_dropped = drop
        if not drop:
            self._taken = count
        return Slot(count, self._clock.time_of(count), self._submit_time(count), late, drop)

    def _start(self, media_ns: float, now_ns: int) -> Slot:
        count = self._clock.next_count(now_ns)
        if self._submit_time(count) < now_ns:
            count += 1
        # A seek discards frames that were planned far ahead, but one may be on its way.
        if self._taken is not None and (self._last or self._taken == count):
            count = max(count, self._taken + 1)
        self._anchor = self._last = _centred(
            _Place(media_ns, count, 0.5), self._refreshes_per_frame
        )
        self._taken, self._last_dropped = count, False
        return Slot(count, self._clock.time_of(count), self._submit_time(count))

    def _place(self, anchor: _Place, media_ns: float) -> _Place:
        frames = (media_ns - anchor.media_ns) / self._frame_ns
        position = anchor.phase + frames * self._refreshes_per_frame
        whole = math.floor(position + 1e-6)  # an exact tie always falls the same way
        return _Place(media_ns, anchor.count + whole, position - whole)

    def _keep_stride(self, last: _Place, place: _Place) -> int:
        """Stamps that wobble about a boundary stay on one side until they are well past it."""
        assert self._taken is not None
        stride = place.count - last.count + place.phase - last.phase
        count = self._taken + round(stride)
        even = round(stride) > 0 and abs(stride - round(stride)) < _STICKINESS
        if even and -_STICKINESS < place.count - count + place.phase < 1 + _STICKINESS:
            return count
        return place.count

    def _submit_time(self, count: int) -> int:
        clock = self._clock
        opens_ns = clock.time_of(count - 1)
        doubt_ns = 3e-6 * clock.uncertainty_ppm * abs(opens_ns - clock.vblank_ns)
        return opens_ns + round(min(self._guard_ns + doubt_ns, clock.period_ns / 2))


def check_speed(speed: float) -> None:
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise InvalidOption(f"the speed {speed} is not between {MIN_SPEED} and {MAX_SPEED}")


def _tolerance(max_speed_change: float) -> float:
    if not 0 <= max_speed_change < 1:
        raise InvalidOption(f"max_speed_change {max_speed_change} is not between 0 and 1")
    return max(max_speed_change, _FLOAT_NOISE)


def _simple_fraction(ratio: float, tolerance: float) -> Fraction | None:
    for frames in range(1, _LONGEST_CYCLE + 1):
        refreshes = round(ratio * frames)
        if abs(ratio * frames - refreshes) <= tolerance * refreshes:
            return Fraction(refreshes, frames)
    return None


def _centred(place: _Place, ratio: float) -> _Place:
    """Move within the refresh, so that the frames of a cycle lie as far as can be from its ends."""
    frames = (_simple_fraction(ratio, _NEAR_CADENCE) or Fraction(1)).denominator
    return replace(place, phase=(max(1, math.ceil(place.phase * frames)) - 0.5) / frames)
