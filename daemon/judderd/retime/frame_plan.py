"""What a conversion sends to the encoder, and when. Only repeats are dropped. Pure."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from judderd.cadence import fields, repeats, tracking
from judderd.cadence.changes import Flags
from judderd.cadence.fields import BOTTOM, TOP
from judderd.cadence.patterns import VIDEO, Segment
from judderd.cadence.verdict import Verdict
from judderd.probe.analysis import Examined
from judderd.retime import frame_timing, interpolation
from judderd.retime.frame_timing import Ticks, Times

ABSENT = -1  # a field that must be made from the other
# A picture: the stored frames that hold its two fields, its time in the input, and its tick.
PICTURE = np.dtype([("top", "i4"), ("bottom", "i4"), ("time", "f8"), ("tick", "i8")])
Pictures = np.ndarray[tuple[int, ...], np.dtype[np.void]]

_FINE_CLOCK = 12  # ticks of a variable rate in one frame of the input
_FAINT_MOTION, _DIP = 0.3, 0.4
_ON_TWOS_BELOW = 16  # fps
_LONG_STILL_S = 0.2
_NEGLIGIBLE_S = 0.002


@dataclass(frozen=True)
class Job:
    pictures: Pictures
    tick_rate: Fraction
    start: float  # the input's time at tick 0
    rate: Fraction | None  # of the output; None if it varies
    frames: int  # in the output
    interlaced: bool = False
    interpolated: bool = False

    @property
    def origin(self) -> Fraction:
        """The output's time at tick 0: the encoder knows only whole ticks, from 0 up."""
        clock = self.rate or self.tick_rate
        return max(0, math.ceil((self.start - _NEGLIGIBLE_S) * clock)) / clock

    @property
    def delay(self) -> float:
        """By how much all other streams must wait, to stay in step with that."""
        return max(0.0, float(self.origin) - self.start)


def is_film(verdict: Verdict) -> bool:
    return verdict.kind in ("film", "hybrid")


def is_combed(whole: Examined, verdict: Verdict, flagged: bool) -> bool:
    """Whether its frames hold two moments that no field matching can part."""
    return (flagged or whole.woven) and not whole.scan.by_field and not is_film(verdict)


def every_frame(whole: Examined, rate: Fraction | None, *, interlaced: bool) -> Job:
    """Keeps every frame: on the ticks of `rate` if they follow it, else at its own time."""
    pictures = _pictures(whole, whole.stored, whole.rows["time"][whole.stored], match=False)
    if not rate or not (found := frame_timing.own_ticks(pictures["time"] * float(rate))):
        return _varying(whole, pictures, interlaced=interlaced)
    pictures["tick"], start = found
    if whole.scan.end - pictures["time"][-1] > _LONG_STILL_S + 1 / rate:
        pictures = np.append(pictures, pictures[-1:])
        pictures["time"][-1] = whole.scan.end - 1 / rate
        pictures["tick"][-1] = round(pictures["time"][-1] * rate - start)
    return Job(pictures, rate, start / rate, rate, len(pictures), interlaced)


def without_repeats(whole: Examined, verdict: Verdict, *, at_any_cost: bool) -> Job:
    """Drops the repeats. The rate is the film's if all pictures fit, or `at_any_cost`."""
    segments = () if verdict.drifting else verdict.segments
    kept = ~repeats.by_cadence(segments, 0, whole.lone)
    if not (at_any_cost and is_film(verdict)):
        kept |= whole.changed
    faint = repeats.unvouched(segments, whole.rows, ~kept)
    kept |= faint
    kept[0] = True
    starts = np.flatnonzero(kept)
    # The middle of a run has had time to sharpen, and is never far from those that go.
    middles = (starts + np.append(starts[1:], len(kept))) // 2
    middles[0] = 0
    pictures = _pictures(whole, middles, _even_times(whole, segments)[starts])
    spare = faint[starts] & verdict.drifting  # only the clock can tell a step from a noisy repeat
    costs = np.where(
        spare, 1 + whole.rows["motion"][starts, TOP], _costs_of_dropping(whole, at_any_cost)[starts]
    )
    if whole.scan.matching:
        lone, beside = _lone_fields(whole, pictures)
        pictures, spare = np.insert(pictures, beside, lone), np.insert(spare, beside, False)
        costs = np.insert(costs, beside, 1e3 if at_any_cost else np.inf)
    start = float(whole.rows["time"][0])
    for multiple in () if not is_film(verdict) else (1, 2)[: 1 + (verdict.rate < _ON_TWOS_BELOW)]:
        rate = multiple * verdict.rate
        count = math.ceil((whole.scan.end - start) * rate - 0.7)
        places = frame_timing.fill((pictures["time"] - start) * float(rate), costs, count, spare)
        if places is not None:
            pictures, places = pictures[places >= 0], places[places >= 0]
            pictures = pictures.repeat(np.diff(places, append=max(count, places[-1] + 1)))
            pictures["tick"] = np.arange(len(pictures))
            return Job(pictures, rate, start, rate, len(pictures))
    return _varying(whole, pictures)


def interpolating(whole: Examined, verdict: Verdict, fps: Fraction) -> Job:
    fps = fps.limit_denominator(int(10**6 / fps))  # FFmpeg's own limit on a rate's terms
    rows, grid, start = whole.rows, whole.scan.grid, float(whole.rows["time"][0])
    frames = max(1, round((whole.scan.end - start) * fps))
    segments = verdict.segments
    if verdict.kind == "video":
        segments = (Segment(0, len(rows), VIDEO, 0, 0),)
    elif verdict.drifting:
        segments = (Segment(0, len(rows), None, 0, 0),)
    shown = interpolation.each_picture(
        segments,
        rows["mean"],
        whole.lone,
        latency=max(Fraction(2), grid / verdict.rate),
        blend=True,
        changed=None if verdict.kind == "hybrid" else whole.changed,
    )
    # The plan counts frames, and some may be missing.
    found = frame_timing.own_ticks(rows["time"] * float(grid))
    ticks = found[0] if found else (rows["time"] - start) * float(grid)
    timed = (it.delayed(Fraction(float(ticks[it.frame]) - it.frame)) for it in shown)
    tick_rate = interpolation.TICKS * fps
    schedule = np.fromiter(
        interpolation.between_cuts(timed, tick_rate / grid, frames * interpolation.TICKS), "2i8"
    )
    pictures = _pictures(whole, schedule[:, 0], rows["time"][schedule[:, 0]])
    pictures["tick"] = schedule[:, 1]
    return Job(pictures, tick_rate, start, fps, frames, interpolated=True)


def lost_pictures(whole: Examined, job: Job) -> Times:
    """The times of the input's pictures, or fields, that the job does not send."""
    lost = np.zeros(len(whole.rows), bool)
    for side, name in ((TOP, "top"), (BOTTOM, "bottom")):
        moved = whole.moved[:, side] if whole.scan.matching else whole.changed
        sent = job.pictures[name][job.pictures[name] != ABSENT]
        lost |= _firsts(fields.alone(moved, whole.rows["frame"].searchsorted(sent)), moved)
    return np.asarray(whole.rows["time"][lost])


def _firsts(alone: Flags, moved: Flags) -> Flags:
    return np.asarray(alone & np.append(True, moved[1:]))


def _partners(whole: Examined, side: int) -> fields.Numbers:
    return fields.partners(whole.rows["fits"][whole.stored].astype(np.float32), side)


def _pictures(whole: Examined, rows: Ticks, times: Times, *, match: bool = True) -> Pictures:
    pictures = np.zeros(len(rows), PICTURE)
    pictures["top"] = pictures["bottom"] = whole.rows["frame"][rows]
    pictures["time"] = times
    if match and whole.scan.matching:
        pictures["bottom"] = _partners(whole, TOP)[pictures["top"]]
    return pictures


def _lone_fields(whole: Examined, pictures: Pictures) -> tuple[Pictures, Ticks]:
    """An edit can leave a picture only one field. It is then shown from that field alone.

    Marks such top fields in `pictures`, and returns the bottom ones with their places among them.
    """
    stored = whole.stored
    top, bottom = whole.moved[stored].T
    pictures["bottom"][fields.alone(top, _partners(whole, BOTTOM))[pictures["top"]]] = ABSENT
    used = pictures["bottom"][pictures["bottom"] != ABSENT]
    frames = np.flatnonzero(_firsts(fields.alone(bottom, used), bottom))
    more = np.zeros(len(frames), PICTURE)
    more["top"], more["bottom"] = ABSENT, frames
    # It comes before the frame's top field if that belongs with a later bottom field.
    early = _partners(whole, TOP)[frames] > frames
    beside = pictures["top"].searchsorted(frames + ~early)
    times = np.concatenate([whole.rows["time"][:1], pictures["time"], [whole.scan.end]])
    half = float(1 / whole.scan.grid / 2)
    more["time"] = np.clip(
        whole.rows["time"][stored[frames]] + half, times[beside], times[beside + 1]
    )
    return more, beside


def _even_times(whole: Examined, segments: tuple[Segment, ...]) -> Times:
    """The frames' times, with those that start a cadence's pictures spaced evenly."""
    times = whole.rows["time"].copy()
    for segment in segments:
        if pattern := segment.pattern:
            starts = np.flatnonzero(pattern.flags)
            shifts = np.zeros(pattern.period)
            shifts[starts] = np.arange(len(starts)) / float(pattern.share) - starts
            shifts[starts] -= shifts[starts].mean()
            frames = np.arange(segment.start, segment.end)
            times[frames] += shifts[frames % pattern.period] / float(whole.scan.grid)
    return np.asarray(times)


def _costs_of_dropping(whole: Examined, at_any_cost: bool) -> Times:
    motion = whole.rows["motion"][:, TOP]
    still = motion < np.maximum(_FAINT_MOTION, _DIP * tracking.nearby_motion(motion))
    return np.where(still & ~whole.changed, motion, 100 + motion if at_any_cost else np.inf)


def _varying(whole: Examined, pictures: Pictures, *, interlaced: bool = False) -> Job:
    """Each picture at its own time."""
    step, start = float(1 / whole.scan.grid), float(whole.rows["time"][0])
    if whole.scan.end - pictures["time"][-1] > _LONG_STILL_S + step:  # or it would have no length
        pictures = np.append(pictures, pictures[-1:])
        pictures["time"][-1] = whole.scan.end - step
    tick_rate = _FINE_CLOCK * min(whole.scan.grid, Fraction(80))  # Matroska counts milliseconds
    order = np.arange(len(pictures))
    ticks = np.round((pictures["time"] - start) * float(tick_rate)).clip(0) * (order > 0)
    pictures["tick"] = np.maximum.accumulate(ticks - order) + order
    return Job(pictures, tick_rate, start, None, len(pictures), interlaced)
