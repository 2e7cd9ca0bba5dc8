"""Which frames a conversion keeps, and when each is shown. Pure."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from judderd.cadence.patterns import Segment
from judderd.retime.stamps import AdaptiveAlpha, Stamp, StampGenerator

TICKS = 1000  # of the clock that interpolation reads, for each output frame
_MAX_DRIFT = Fraction(9, 10)  # output frames, before one is held or dropped to keep in sync

Schedule = list[tuple[int, int]]  # input frames, each with the tick at which it is sent on
_PerFrame = Sequence[Any] | NDArray[Any]


@dataclass(frozen=True)
class Picture:
    frame: int
    time: Fraction  # in input frames
    after_cut: bool

    def delayed(self, frames: Fraction) -> "Picture":
        return replace(self, time=self.time + frames)


def pictures(
    segments: Sequence[Segment],
    differences: Sequence[float],
    lone_repeats: Sequence[bool],
    *,
    latency: Fraction,
    blend: bool,
) -> list[Picture]:
    return list(each_picture(segments, differences, lone_repeats, latency=latency, blend=blend))


def each_picture(
    segments: Sequence[Segment],
    differences: _PerFrame,
    lone_repeats: _PerFrame,
    *,
    latency: Fraction,
    blend: bool,
    changed: _PerFrame | None = None,
) -> Iterator[Picture]:
    """Each real picture once. `blend` leans the stamps of hybrid parts towards their video.

    A frame that has `changed` is a picture, whatever the cadence says.
    """
    stamps, again = itertools.tee(
        _stamps(segments, differences, lone_repeats, latency, blend, changed)
    )
    frames = (max(0, stamp.reference) for stamp in again)
    steps = (max(differences[a + 1 : b + 1], default=0) for a, b in itertools.pairwise(frames))
    for stamp, cut in zip(stamps, itertools.chain([False], cuts(steps)), strict=True):
        yield Picture(max(0, stamp.reference), stamp.time, cut)


def _stamps(
    segments: Sequence[Segment],
    differences: _PerFrame,
    lone_repeats: _PerFrame,
    latency: Fraction,
    blend: bool,
    changed: _PerFrame | None,
) -> Iterator[Stamp]:
    """The last stamp of each picture."""
    opening = segments[0].pattern
    # The opening cadence is run in before frame 0, so that its first stamps are already even.
    run_in = range(-3 * opening.period if opening else 0, 0)
    generator = StampGenerator(latency, run_in.start)
    for frame in run_in:
        assert opening
        generator.push(opening.is_new(frame), opening.period)
    adaptive = AdaptiveAlpha()
    delay = last = None
    for segment in segments:
        pattern = segment.pattern
        for frame in range(segment.start, segment.end):
            new = pattern.is_new(frame) if pattern else not lone_repeats[frame]
            new = new or (changed is not None and bool(changed[frame]))
            blended = blend and segment.kind == "hybrid"
            alpha = adaptive.push(new, float(differences[frame])) if blended else 1
            stamp = generator.push(new, pattern.period if pattern else None, alpha)
            if new and delay is None:
                delay = stamp.time - frame  # the generator's latency, which a file need not have
            if new and last:
                yield replace(last, time=last.time - (delay or 0))
            last = stamp
    if last:
        yield replace(last, time=last.time - (delay or 0))


def cuts(steps: Iterable[float]) -> Iterator[bool]:
    """Which mean changes between pictures, in grey levels, are no motion but another scene."""
    for (before, step), (_, after) in itertools.pairwise(
        itertools.pairwise(itertools.chain([0], steps, [0]))
    ):
        near = max(before, after)
        yield step > 40 or (step > 8 and step > 1.6 * near) or (step > 3 and step > 4 * near)


def even(shown: Sequence[Picture], scale: Fraction, lead: Fraction, end: Fraction) -> Schedule:
    """One picture for each output frame. Their times are `lead + time × scale` output frames."""
    schedule: Schedule = []
    for picture in shown:
        due = lead + picture.time * scale
        while schedule and due - len(schedule) > _MAX_DRIFT:
            schedule.append((schedule[-1][0], len(schedule)))
        if not schedule or len(schedule) - due <= _MAX_DRIFT:
            schedule.append((picture.frame, len(schedule)))
    while end - len(schedule) > 1:
        schedule.append((schedule[-1][0], len(schedule)))
    return schedule


def stamped(shown: Sequence[Picture], scale: Fraction) -> Schedule:
    """Each picture at its own time. `scale` is ticks for each input frame."""
    return [(picture.frame, tick) for picture, tick in _ticked(shown, scale)]


def _ticked(shown: Iterable[Picture], scale: Fraction) -> Iterator[tuple[Picture, int]]:
    tick = None
    for picture in shown:
        tick = 0 if tick is None else max(tick + 2, round(picture.time * scale))
        yield picture, tick


def for_interpolation(shown: Sequence[Picture], scale: Fraction, end: int) -> Schedule:
    return list(between_cuts(shown, scale, end))


def between_cuts(shown: Iterable[Picture], scale: Fraction, end: int) -> Iterator[tuple[int, int]]:
    """Like `stamped`, but a scene's last picture comes again one tick before the next scene.

    Output frames fall on whole ticks, so none is made from two scenes.
    """
    frame = tick = 0
    for picture, tick in _ticked(shown, scale):
        if picture.after_cut:
            yield frame, tick - 1
        frame = picture.frame
        yield frame, tick
    # minterpolate holds back its last two inputs.
    yield from ((frame, max(tick, end) + extra * TICKS) for extra in (1, 2, 3))
