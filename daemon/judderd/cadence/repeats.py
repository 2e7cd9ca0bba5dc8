"""Which frames plainly differ from the one before, in any part, whatever the cadence says. Pure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from judderd.cadence import changes, tracking
from judderd.cadence.changes import Flags, Rows
from judderd.cadence.patterns import COMMON, VIDEO, Pattern, Segment

_BLOCK = 300  # frames that share one estimate of the noise
# Grey levels, at a single point. An encoder's noise passes the second only beyond CRF 30.
_ALWAYS_NOISE, NEVER_NOISE = 24, 120
FAINTEST = _ALWAYS_NOISE // 2  # that counts where no cadence vouches for a repeat
_OVER_USUAL_PEAK, _OVER_SPREAD = 4, 8
_OVER_MENDING, _MENDED_WITHIN = 4, 2  # times its peak; frames
_OFTEN, _MOSTLY, _ALWAYS = 0.1, 0.5, 0.9  # of a segment's repeats
_NO_MOTION, _NO_DIP, _IN_A_ROW = 0.1, 0.6, 6
_TICKER_REGIONS = 5


def by_cadence(segments: Iterable[Segment], first: int, lone: Flags) -> Flags:
    """The frames that the segments call repeats, from frame `first` on."""
    repeats = lone.copy()
    for segment in segments:
        if segment.pattern and 0 <= segment.start - first < len(lone):
            frames = np.arange(segment.start, min(segment.end, first + len(lone)))
            repeats[frames - first] = ~np.take(
                segment.pattern.flags, frames % segment.pattern.period
            )
    # A converter that works from rounded stamps puts some repeats a frame early or late.
    for frame in np.flatnonzero(lone[1:-1] & ~repeats[1:-1]) + 1:
        for due in (frame - 1, frame + 1):
            if repeats[due] and not lone[due]:
                repeats[due], repeats[frame] = False, True
                break
    return repeats


def moved(rows: Rows, suspects: Flags) -> Flags:
    """Shaped (frame, field). The `suspects`, which may be repeats, show how noisy a repeat is."""
    found, striking = np.zeros((2, len(rows), 2), bool)
    for start in range(0, len(rows), _BLOCK):
        around = slice(max(0, start - _BLOCK // 2), start + _BLOCK * 3 // 2)
        quiet = rows[around][suspects[around] & (rows[around]["peak"][:, 0] > 0)]
        usual = limit = float(_ALWAYS_NOISE)
        if len(quiet):
            usual += _OVER_USUAL_PEAK * float(np.quantile(quiet["peak"][:, 0], 0.75))
            usual = min(usual, NEVER_NOISE)
            # Something small that moves raises the peaks too, but noise is all over the picture.
            limit = max(limit, min(usual, _OVER_SPREAD * int(quiet["spread"].max())))
        block = slice(start, start + _BLOCK)
        found[block], striking[block] = rows["peak"][block] > limit, rows["peak"][block] > usual
    # To have raised the peaks, it must show in one suspect after another.
    loud = np.pad(found[suspects].max(axis=1), 1)
    single = np.flatnonzero(suspects)[~loud[:-2] & ~loud[2:]]
    found[single] = striking[single]
    found[_touched_up(rows, found.max(axis=1) & suspects, suspects)] = False
    return found


def run_lengths(flags: Flags) -> NDArray[np.intp]:
    """For each frame that is flagged, how many in a row are; else 0."""
    runs = (~flags).cumsum()
    return np.asarray(np.bincount(runs[flags], minlength=runs[-1] + 1)[runs] * flags)


def flowing(rows: Rows) -> Flags:
    """Frames in a row that each change about as much as those round them, however gently."""
    peak, motion = rows["peak"][:, 0].astype(np.float32), rows["motion"][:, 0] + _NO_MOTION
    even = (peak > _ALWAYS_NOISE) & (peak > tracking.envelope(peak, 3) / 2)
    even &= motion > tracking.envelope(motion, 3) * _NO_DIP
    # A starved encoder replaces repeats by a fade, whose steps are all alike.
    alike = np.pad((np.abs(np.diff(peak)) <= 1) & (np.abs(np.diff(np.log(motion))) < 0.1), 1)
    fade = (alike[:-1] | alike[1:]) & (peak < NEVER_NOISE)
    fading = np.convolve(fade, np.ones(15))[7:-7] > 8
    return run_lengths(even & ~fading) >= _IN_A_ROW


def unvouched(segments: Iterable[Segment], rows: Rows, suspects: Flags) -> Flags:
    """The suspects that no cadence confirms as repeats. They may be faint motion."""
    loud = (rows["peak"][:, 0] > FAINTEST) & suspects
    loud[_touched_up(rows, loud, suspects)] = False
    for segment in segments:
        if segment.pattern:
            loud[segment.start : segment.end] = False
    return np.asarray(loud)


def _touched_up(rows: Rows, loud: Flags, suspects: Flags) -> list[int]:
    """Now and then an encoder mends a picture in its repeat, where it has just changed far more.

    What really moves does so in the same place in the next repeat too.
    """
    order, peaks, found = np.flatnonzero(suspects), rows["peak"].max(axis=1), []
    for place in np.flatnonzero(loud[order]):
        frame = int(order[place])
        own = rows["regions"][frame]
        near = slice(max(0, frame - _MENDED_WITHIN), frame + _MENDED_WITHIN + 1)
        busy = rows["regions"][near][peaks[near] > _OVER_MENDING * int(peaks[frame])]
        beside = (it for it in order[max(0, place - 1) : place + 2] if it != frame and loud[it])
        again = any((own & rows["regions"][it]).any() for it in beside)
        if (own & busy).any() and not again:
            found.append(frame)
    return found


def confirmed(
    segments: Sequence[Segment], first: int, rows: Rows, changed: Flags, suspects: Flags
) -> Iterator[Segment]:
    """Rejects a cadence whose repeats often move, or marks it as a ticker over film."""
    for segment in segments:
        own = slice(segment.start - first, segment.end - first)
        repeats, false = suspects[own].sum(), rows["regions"][own][(suspects & changed)[own]]
        may_be_noise = rows["peak"][own][suspects[own]].max(initial=0) <= NEVER_NOISE
        if not segment.pattern or len(segment.video_regions) >= _TICKER_REGIONS:
            yield segment
        elif len(false) <= _few(repeats) or in_doubt(rows[own], changed[own], suspects[own]):
            proofs = max(segment.proofs, _gentle_proofs(segment.pattern, rows[own], suspects[own]))
            yield replace(segment, video_regions=frozenset(), proofs=proofs)
        elif len(false) > _MOSTLY * repeats and (band := _band(false)):
            yield replace(segment, video_regions=band)
        elif len(false) > _ALWAYS * repeats and not (segment.proofs and may_be_noise):
            yield Segment(segment.start, segment.end, VIDEO, segment.weight, 0)
        else:
            yield Segment(segment.start, segment.end, None, segment.weight, segment.proofs)


def _gentle_proofs(pattern: Pattern, rows: Rows, suspects: Flags) -> int:
    """Motion too small to dent a region's mean still shows each repeat as a dip in the peaks.

    An encoder's rhythm dips too, but in every second frame or more.
    """
    peak = rows["peak"][:, 0].astype(np.float32)
    around = np.minimum(peak[:-2], peak[2:])
    judged = suspects[1:-1] & (around > 1.5 * _ALWAYS_NOISE)
    dips = int((judged & (peak[1:-1] < around * _NO_DIP)).sum())
    rare = pattern.runs in COMMON and pattern.share > 0.5
    return dips if rare and dips >= 0.8 * judged.sum() else 0


def in_doubt(rows: Rows, changed: Flags, suspects: Flags) -> bool:
    """Whether the changes in the repeats may be only an encoder's noise."""
    peaks = rows["peak"][suspects, 0]
    return bool(
        _few(len(peaks)) < (changed & suspects).sum() <= _MOSTLY * len(peaks)
        and np.median(peaks) > _ALWAYS_NOISE
        and peaks.max() <= NEVER_NOISE
    )


def _few(repeats: int) -> float:
    return max(2, _OFTEN * repeats)


def _band(regions: changes.Pixels) -> frozenset[tuple[int, int]]:
    """The regions that often move, if they stretch along one or two rows or columns."""
    often = np.unpackbits(regions[..., None], axis=2).mean(axis=0) > 0.25
    narrow, long = sorted(int(often.any(axis=axis).sum()) for axis in (0, 1))
    if narrow > 2 or long < _TICKER_REGIONS:
        return frozenset()
    return frozenset((int(row), int(column)) for row, column in np.argwhere(often))
