"""Which frames a conversion keeps, and when each is shown. Pure."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from judderd.content.cadence import Segment
from judderd.content.stamps import AdaptiveAlpha, Stamp, StampGenerator

TICKS = 1000  # of the clock that interpolation reads, for each output frame
_MAX_DRIFT = Fraction(9, 10)  # output frames, before one is held or dropped to keep in sync

Schedule = list[tuple[int, int]]  # input frames, each with the tick at which it is sent on


@dataclass(frozen=True)
class Picture:
    frame: int
    time: Fraction  # in input frames
    after_cut: bool


def pictures(
    segments: Sequence[Segment],
    differences: Sequence[float],
    lone_repeats: Sequence[bool],
    *,
    latency: Fraction,
    blend: bool,
) -> list[Picture]:
    """Each real picture once. `blend` leans the stamps of hybrid parts towards their video."""
    opening = segments[0].pattern
    # The opening cadence is run in before frame 0, so that its first stamps are already even.
    run_in = range(-3 * opening.period if opening else 0, 0)
    generator = StampGenerator(latency, run_in.start)
    for frame in run_in:
        assert opening
        generator.push(opening.is_new(frame), opening.period)
    adaptive = AdaptiveAlpha()
    stamps: list[Stamp] = []
    delay = None
    for segment in segments:
        pattern = segment.pattern
        for frame in range(segment.start, segment.end):
            new = pattern.is_new(frame) if pattern else not lone_repeats[frame]
            blended = blend and segment.kind == "hybrid"
            alpha = adaptive.push(new, differences[frame]) if blended else 1
            stamp = generator.push(new, pattern.period if pattern else None, alpha)
            if new and delay is None:
                delay = stamp.time - frame  # the generator's latency, which a file need not have
            if stamps and not new:
                stamps.pop()
            stamps.append(stamp)
    frames = [max(0, stamp.reference) for stamp in stamps]
    steps = [max(differences[a + 1 : b + 1], default=0) for a, b in itertools.pairwise(frames)]
    return [
        Picture(frame, stamp.time - (delay or 0), cut)
        for frame, stamp, cut in zip(frames, stamps, [False, *cuts(steps)], strict=True)
    ]


def cuts(steps: Sequence[float]) -> Iterator[bool]:
    """Which mean changes between pictures, in grey levels, are no motion but another scene."""
    padded = [0, *steps, 0]
    for before, step, after in zip(padded, steps, padded[2:], strict=False):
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
    schedule = [(shown[0].frame, 0)]
    for picture in shown[1:]:
        schedule.append((picture.frame, max(schedule[-1][1] + 2, round(picture.time * scale))))
    return schedule


def for_interpolation(shown: Sequence[Picture], scale: Fraction, end: int) -> Schedule:
    """Like `stamped`, but a scene's last picture comes again one tick before the next scene.

    Output frames fall on whole ticks, so none is made from two scenes.
    """
    schedule: Schedule = []
    for picture, (frame, tick) in zip(shown, stamped(shown, scale), strict=True):
        if picture.after_cut:
            schedule.append((schedule[-1][0], tick - 1))
        schedule.append((frame, tick))
    # minterpolate holds back its last two inputs.
    frame, tick = schedule[-1]
    return schedule + [(frame, max(tick, end) + extra * TICKS) for extra in (1, 2, 3)]
