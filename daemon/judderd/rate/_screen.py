"""The rate of what a window plays, from brief looks at its pictures, and when to look next."""

from dataclasses import dataclass
from fractions import Fraction

from judderd.rate._pictures import Doubt, Reading, read_pictures
from judderd.rate._worth import Basis, needed_ns
from judderd.rate.reading import FrameRate
from judderd.selection.rates import format_rate

SOURCE = "screen"
SLICE_NS = 5 * 10**8  # a look is made of these
_CALM_NS = 7 * 10**8  # a player tells of its next video in several steps
_REST_NS = 13 * 10**9
_SLICES_TO_GLANCE, _SLICES_TO_READ, _MOST_SLICES = 4, 5, 13
_EAGER_NS = 20 * 10**9
_SHORTEST_MS, _OPENING_MS = 180_000, 10_000
_LENGTH_SLACK_MS, _GROWTH_MS = 2000, 30_000  # a live stream's length may grow as it plays
_FEWEST, _MOST = 0.7, 1.15  # pictures for each that is due, while a rate still holds
_MOST_FINDS, _FINDS_COUNT_NS = 3, 300 * 10**9  # more would make the screen flash
_EVEN = 0.003
_FAST_HZ = 59
_PAUSED, _SLICES_TO_PAUSE = 0.4, 4  # of the pictures that were due; and how long that may take


@dataclass(frozen=True)
class Clip:
    """What a player tells of its video."""

    name: int  # a hash, since no address or title is kept
    length_ms: int = 0  # 0 if it is live
    position_ms: int = 0
    speed: float = 1.0

    @property
    def is_short(self) -> bool:
        return 0 < self.length_ms < _SHORTEST_MS

    def continues(self, before: "Clip") -> bool:
        grown_ms = self.length_ms - before.length_ms
        played_ms = max(0, self.position_ms - before.position_ms)
        same_length = -_LENGTH_SLACK_MS <= grown_ms <= _LENGTH_SLACK_MS + min(played_ms, _GROWTH_MS)
        same = self.name == before.name and same_length
        return same and not before.begins_again_at(self.position_ms)

    def begins_again_at(self, position_ms: int) -> bool:
        """A browser's next video may differ in nothing else."""
        return position_ms < min(self.position_ms - 500, _OPENING_MS)


@dataclass(frozen=True)
class Finding:
    fps: Fraction | None = None
    doubt: str = Doubt.TOO_BRIEF.value  # empty if there is an `fps`
    keeps_mode: bool = True  # in doubt: whether an earlier video's mode may stay for now

    @property
    def rate(self) -> FrameRate:
        return FrameRate(self.fps, SOURCE, bool(self.fps), self.doubt or "the screen")


class ScreenRate:
    def __init__(self, *, is_page: bool = False) -> None:
        """On a page, what moves may not be what plays. So there a rate is first put on trial."""
        self.videos = 0  # long ones, so far
        self.on_trial: Fraction | None = None
        self._is_page = is_page
        self._clip: Clip | None = None  # the long video
        self._unsettled_ns: int | None = None  # since when the player tells of another
        self._in_short_one = self._failed_trial = False
        self._finding, self._speed = Finding(), 1.0
        self._slices: list[list[int]] = []
        self._rests_until_ns = self._eager_until_ns = 0
        self._finds_ns: list[int] = []
        self._other: tuple[Fraction | None, int] | None = None  # a new rate or none; since when
        self._has_moved = self._has_stopped = False

    @property
    def finding(self) -> Finding:
        if self._in_short_one:
            return Finding(None, "a video under 3 minutes may be an advert")
        return Finding(None, "the video is just changing") if self._unsettled_ns else self._finding

    @property
    def next_look_ns(self) -> int | None:
        """It is also when to call `told` again. None: not until that brings news."""
        if self._unsettled_ns:
            return self._unsettled_ns + _CALM_NS
        return None if self._in_short_one or self._failed_trial else self._rests_until_ns

    def told(self, clip: Clip, now_ns: int) -> None:
        """While it plays."""
        before, since_ns = self._clip, self._unsettled_ns or now_ns
        self._in_short_one, self._unsettled_ns = clip.is_short, None
        if clip.is_short:
            self._slices = []
        elif before and clip.continues(before):
            self._clip = clip
            if clip != before and clip.position_ms < _OPENING_MS and not self._finding.fps:
                self._look_eagerly(now_ns)  # it may be another of the same length
        elif before and now_ns - since_ns < _CALM_NS:
            self._unsettled_ns = since_ns
        else:
            self._clip = clip
            self._begin_video(now_ns)

    def begin(self, now_ns: int) -> None:
        """The looking begins again, after a pause or in another mode."""
        self._slices, self._has_moved, self._has_stopped = [], False, False
        self._look_eagerly(now_ns)

    def forget(self) -> None:
        """The window may show something else by the next look."""
        self._finding, self._other, self._failed_trial, self.on_trial = Finding(), None, False, None

    def saw(
        self, times_ns: list[int], refresh_hz: Fraction, home_hz: Fraction, now_ns: int
    ) -> None:
        """Takes one slice of a look."""
        self._slices = [*self._slices, times_ns][-_MOST_SLICES:]
        known = self._finding.fps
        if known and not self._clip and refresh_hz < 1.5 * known:
            return self._watch_for_gap(bool(times_ns), now_ns)
        if len(self._slices) < _SLICES_TO_GLANCE:
            return None
        reading = self._read(refresh_hz)
        more_may_tell = reading.doubt is Doubt.TOO_BRIEF and len(self._slices) < _MOST_SLICES
        if more_may_tell and reading.fps != known:
            return None
        if known:
            self._check(known, reading, home_hz, now_ns)
        else:
            self._find(reading, refresh_hz, home_hz, now_ns)
        if self.on_trial:
            self._slices = []
        elif self._finding.fps or now_ns >= self._eager_until_ns:
            self._rest(now_ns)
        return None

    def saw_in_pause(self, times_ns: list[int], now_ns: int) -> None:
        """A page may show a muted video, of which the browser tells nothing."""
        self._slices.append(times_ns)
        if len(self._slices) < _SLICES_TO_GLANCE:
            return
        if min(map(len, self._slices)) < _PAUSED * _due_in_slice(self._finding.fps):
            self._other = None
        elif self._has_lasted(None, Basis.CLAIM, now_ns):
            self._give_up("the picture moves while the video is paused")
        self._rest(now_ns)

    def saw_on_trial(self, times_ns: list[int], now_ns: int) -> None:
        """The player has been told to pause. A film's pictures stop, and a game's go on."""
        self._slices.append(times_ns)
        shares = [len(it) / _due_in_slice(self.on_trial) for it in self._slices]
        if shares[-1] < _PAUSED:
            self.pass_trial(now_ns)
        elif len(shares) >= _SLICES_TO_PAUSE or sum(0.8 < it < 1.2 for it in shares) > 2:
            self._give_up("what moves is not what plays")
            self._failed_trial = True

    def pass_trial(self, now_ns: int) -> None:
        if self.on_trial:
            self._finding, self.on_trial = Finding(self.on_trial, ""), None
            self._rest(now_ns)

    def saw_nothing(self, reason: str, now_ns: int) -> None:
        if not self._finding.fps:
            self._give_up(reason)
        self.on_trial = None
        self._rest(now_ns)

    def _begin_video(self, now_ns: int) -> None:
        self.videos += 1
        self.forget()
        self.begin(now_ns)

    def _look_eagerly(self, now_ns: int) -> None:
        self._rests_until_ns, self._eager_until_ns = 0, now_ns + _EAGER_NS

    def _rest(self, now_ns: int) -> None:
        self._slices, self._rests_until_ns = [], now_ns + _REST_NS

    def _give_up(self, doubt: str) -> None:
        self._finding, self._other, self.on_trial = Finding(None, doubt, False), None, None

    def _read(self, refresh_hz: Fraction) -> Reading:
        """The newest pictures alone, unless it takes more to be sure."""
        for count in range(_SLICES_TO_READ, _MOST_SLICES + 1):
            slices = self._slices[-count:]
            times = [time for it in slices for time in it]
            reading = read_pictures(times, len(slices) * SLICE_NS, refresh_hz)
            if reading.doubt is not Doubt.TOO_BRIEF or count >= len(self._slices):
                break
        return reading

    def _find(self, reading: Reading, refresh_hz: Fraction, home_hz: Fraction, now_ns: int) -> None:
        self._finds_ns = [it for it in self._finds_ns if now_ns - it < _FINDS_COUNT_NS]
        restless = len(self._finds_ns) >= _MOST_FINDS
        doubt = reading.doubt or Doubt.UNSTEADY
        # A video begins under its controls. A fast mode loses no frame, so it may wait for them.
        may_wait = refresh_hz > _FAST_HZ and now_ns < self._eager_until_ns
        if doubt is Doubt.STILL or (reading.doubt and may_wait):
            self._finding = Finding(None, doubt.value, self._finding.keeps_mode)
        elif reading.doubt or not reading.fps:
            self._give_up(doubt.value)
        elif restless and not self._has_lasted(reading.fps, Basis.STAMPS, now_ns):
            self._finding = Finding(None, "the video keeps changing", False)
        else:
            self._accept(reading.fps, home_hz, now_ns)

    def _check(self, known: Fraction, reading: Reading, home_hz: Fraction, now_ns: int) -> None:
        new = None if reading.doubt else reading.fps
        same_speed = not self._clip or abs(self._clip.speed / self._speed - 1) < 0.01
        if same_speed and new in (None, known) and _FEWEST < reading.per_second / known < _MOST:
            self._other = None
        elif self._has_lasted(new, Basis.STAMPS if same_speed else Basis.CLAIM, now_ns):
            if new:
                self._accept(new, home_hz, now_ns)
            else:
                self._give_up((reading.doubt or Doubt.UNSTEADY).value)

    def _has_lasted(self, fps: Fraction | None, basis: Basis, now_ns: int) -> bool:
        """Whether every look has shown this for long enough. None is anything but the old rate."""
        same = self._other and (None in (fps, self._other[0]) or fps == self._other[0])
        since_ns = self._other[1] if self._other and same else now_ns
        self._other = fps, since_ns
        return now_ns - since_ns >= needed_ns(basis)

    def _accept(self, fps: Fraction, home_hz: Fraction, now_ns: int) -> None:
        refreshes = home_hz / round(fps)
        if abs(refreshes / max(1, round(refreshes)) - 1) < _EVEN:  # the last digits are a guess
            self._give_up(f"about {round(fps)} fps already fits {format_rate(home_hz)} Hz")
            self._eager_until_ns = 0
            return
        self._speed = self._clip.speed if self._clip else 1.0
        self._finds_ns.append(now_ns)
        self.on_trial, self._other = fps, None
        if not self._is_page:
            self.pass_trial(now_ns)

    def _watch_for_gap(self, moves: bool, now_ns: int) -> None:
        """This mode hides a faster video, and only a gap tells that the next one begins."""
        if moves and self._has_stopped:
            return self._begin_video(now_ns)
        self._has_stopped = self._has_moved and not moves
        self._has_moved |= moves
        return None


def _due_in_slice(fps: Fraction | None) -> float:
    return float(fps or 1) * SLICE_NS / 1e9
