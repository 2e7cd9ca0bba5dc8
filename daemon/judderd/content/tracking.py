"""Finds which cadence each frame follows, from one figure of motion for each frame. Pure.

Compression makes no repeat exact, and smears some into real motion, so no frame is judged alone.
Every candidate pattern is scored at every frame, and the best path through them wins.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from judderd.content.cadence import COMMON, VIDEO, Pattern
from judderd.content.changes import Floats

MAX_PERIOD = 40
_MIN_CYCLES = 3
_LONGEST_RUN = 12
_NOISE = 0.03  # motion that means nothing
_FAINT_MOTION = 0.3
_REAL_MOTION = 1.5  # more than an encoder makes by rounding a slow pan
_CLEAR_MOTION = 5.0  # motion that no encoder would smear over the repeats
# Dips are natural logarithms of a frame's motion under that of the new frames round it.
_NEUTRAL_DIP, _PLAIN_DIP, _LONE_DIP = 0.35, 1.2, 1.8
_PEAK_COST = 6
_SWITCH = 5
_SWITCH_PER_FRAME = 0.04  # a longer pattern has more ways to fit noise
_UNCOMMON = 0.5
_IRREGULAR_GAIN, _IRREGULAR_COST = 0.75, 0.02


@dataclass(frozen=True)
class Stretch:
    start: int
    end: int
    pattern: Pattern | None
    proofs: NDArray[np.bool_]  # for each of its frames: a plain repeat amid real motion


def track(motion: Floats) -> list[Stretch]:
    """Split the frames into stretches of one pattern each."""
    levels = np.log(motion + _NOISE)
    patterns = _candidates(levels)
    rows = [_scores(levels, pattern) for pattern in patterns]
    scores = np.stack([*rows, _IRREGULAR_GAIN * lone_repeats(motion) - _IRREGULAR_COST], axis=1)
    entry = [0, *map(_entry_cost, patterns[1:]), _SWITCH]
    stretches = []
    start = 0
    for state, frames in itertools.groupby(_best_path(scores, np.array(entry))):
        end = start + len(list(frames))
        pattern = patterns[state] if state < len(patterns) else None
        proofs = _proofs(levels, pattern) if pattern else lone_repeats(motion)
        stretches.append(Stretch(start, end, pattern, proofs[start:end]))
        start = end
    return stretches


def clarity(motion: Floats) -> Floats:
    """From 0 to 1: how surely a repeat would show at each frame."""
    return _clarity(_envelope(np.log(motion + _NOISE)))


def lone_repeats(motion: Floats) -> NDArray[np.bool_]:
    """Frames that are repeats beyond doubt, with no pattern to lean on."""
    levels = np.log(motion + _NOISE)
    envelope = _envelope(levels)
    deep = (envelope - levels > _LONE_DIP) & (envelope > np.log(_REAL_MOTION))
    # Between two cuts, or two jolts, everything dips.
    return np.asarray(deep & (motion < _REAL_MOTION))


def _clarity(levels: Floats) -> Floats:
    return np.asarray(np.minimum(1, np.exp(levels) / _CLEAR_MOTION) ** 2, np.float32)


def _envelope(levels: Floats) -> Floats:
    """The level of the new frames nearby. It takes both sides, so that a cut cannot raise it."""
    padded = np.pad(levels, _LONGEST_RUN, mode="edge")
    peaks = sliding_window_view(padded, _LONGEST_RUN + 1).max(axis=1)
    return np.asarray(np.minimum(peaks[:-_LONGEST_RUN], peaks[_LONGEST_RUN:]))


def _candidates(levels: Floats) -> list[Pattern]:
    """Video, then every phase of the common cadences and of those that the frames suggest."""
    spans = [levels, *(levels[at : at + 90] for at in range(0, len(levels) - 45, 45))]
    found = {pattern.runs for span in spans for pattern in _fold(span)}
    shapes = map(Pattern.from_runs, sorted(found.union(COMMON) - {VIDEO.runs}))
    return [VIDEO, *(shape.delayed(n) for shape in shapes for n in range(shape.period))]


def _fold(levels: Floats) -> Iterator[Pattern]:
    """Stack the frames at each period: at a true one, the columns fall into high and low."""
    dips = _envelope(levels) - levels
    for period in range(2, min(MAX_PERIOD, len(dips) // _MIN_CYCLES) + 1):
        cycles = dips[: len(dips) // period * period].reshape(-1, period)
        columns = cycles.mean(axis=0)
        ordered = np.sort(columns)
        gaps = np.diff(ordered)
        if gaps.max() > max(_NEUTRAL_DIP, 2 * cycles.std(axis=0).mean() / len(cycles) ** 0.5):
            yield Pattern.of((columns <= ordered[gaps.argmax()]).tolist())


def _dips(levels: Floats, pattern: Pattern) -> tuple[NDArray[np.intp], Floats]:
    """The pattern's repeats that lie between two new frames, and how far under both they lie."""
    flags = np.array(pattern.flags)[np.arange(len(levels)) % pattern.period]
    new, repeats = np.flatnonzero(flags), np.flatnonzero(~flags)
    after = np.searchsorted(new, repeats)
    inside = (after > 0) & (after < len(new))
    repeats, after = repeats[inside], after[inside]
    return repeats, np.minimum(levels[new[after - 1]], levels[new[after]]) - levels[repeats]


def _scores(levels: Floats, pattern: Pattern) -> Floats:
    """Up to 1 for each repeat that dips; below 0 for one that moves. Video scores 0 throughout."""
    repeats, dips = _dips(levels, pattern)
    own = levels[repeats]
    support = np.clip((dips - _NEUTRAL_DIP) / (_PLAIN_DIP - _NEUTRAL_DIP), 0, 1)
    doubt = np.clip(1 - dips / _NEUTRAL_DIP, 0, 3) * _clarity(own)
    # A small step between two large ones dips too, but stands out from the repeats beside it.
    peak = np.clip(own - np.maximum(levels[repeats - 1], levels[repeats + 1]) - _NEUTRAL_DIP, 0, 1)
    scores = np.zeros(len(levels), np.float32)
    scores[repeats] = support - doubt - _PEAK_COST * peak * (own > np.log(_FAINT_MOTION))
    return scores


def _proofs(levels: Floats, pattern: Pattern) -> NDArray[np.bool_]:
    """An encoder's rhythm of frame types makes dips too, but shallow ones, or in faint motion."""
    repeats, dips = _dips(levels, pattern)
    proofs = np.zeros(len(levels), bool)
    proofs[repeats] = (dips > _PLAIN_DIP) & (levels[repeats] + dips > np.log(_REAL_MOTION))
    return proofs


def _entry_cost(pattern: Pattern) -> float:
    return _SWITCH_PER_FRAME * pattern.period + (0 if pattern.runs in COMMON else _UNCOMMON)


def _best_path(scores: Floats, entry: Floats) -> list[int]:
    """Viterbi's algorithm over (frame, state). A change costs _SWITCH and the new state's entry."""
    totals = -entry.astype(float)
    leaders = np.zeros(len(scores), int)
    switched = np.zeros(scores.shape, bool)
    for frame, row in enumerate(scores):
        leaders[frame] = totals.argmax()
        arriving = totals[leaders[frame]] - _SWITCH - entry
        switched[frame] = arriving > totals
        totals = np.maximum(totals, arriving) + row
    path = [int(totals.argmax())]
    for frame in range(len(scores) - 1, 0, -1):
        path.append(int(leaders[frame]) if switched[frame, path[-1]] else path[-1])
    return path[::-1]
