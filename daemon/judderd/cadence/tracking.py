"""Finds which cadence each frame follows, from one figure of motion for each frame. Pure.

Compression makes no repeat exact, and smears some into real motion, so no frame is judged alone.
Every candidate pattern is scored at every frame, and the best path through them wins.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from judderd.cadence.changes import Flags, Floats
from judderd.cadence.patterns import COMMON, VIDEO, Pattern, Runs

MAX_PERIOD = 40
_MIN_CYCLES = 3
_LONGEST_RUN = 12
_MAX_UNEVENNESS = 1.5  # frames off an even spacing, as in 2:2:2:4
_NOISE = 0.03  # motion that means nothing
_FAINT_MOTION = 0.3
_REAL_MOTION = 1.5  # more than an encoder makes by rounding a slow pan
_CLEAR_MOTION = 5.0  # motion that no encoder would smear over the repeats
_SMEAR = 1.3  # nine in ten repeats move less, even at CRF 30
_CUT = 40
# Dips are natural logarithms of a frame's motion under that of the new frames round it.
_NEUTRAL_DIP, _PROVING_DIP, _PLAIN_DIP, _LONE_DIP = 0.35, 0.9, 1.2, 1.8
_FAINT_SUPPORT = 0.3  # what is left of a dip's score where nothing really moves
_OVER_NOISE = 8  # times the motion of the proven repeats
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
    proofs: Flags  # for each of its frames: a plain repeat amid real motion


def track(motion: Floats) -> list[Stretch]:
    """Split the frames into stretches of one pattern each."""
    levels = np.log(motion + _NOISE)
    phases = [(it, runs in COMMON) for runs in _candidates(levels) for it in _phases(runs)]
    patterns, common = zip((VIDEO, True), *phases, strict=True)
    lone = lone_repeats(motion)
    dips = _dips(levels, patterns)
    proofs = _proving(levels, dips)
    scores = _scores(levels, dips, proofs, lone, np.array(common))
    scores = np.vstack([scores, _IRREGULAR_GAIN * lone - _IRREGULAR_COST])
    entry = [0, *itertools.starmap(_entry_cost, phases), _SWITCH]
    states = [*zip(patterns, proofs, strict=True), (None, lone)]
    stretches = []
    start = 0
    for state, frames in itertools.groupby(_best_path(scores.T, np.array(entry))):
        end = start + len(list(frames))
        pattern, proven = states[state]
        stretches.append(Stretch(start, end, pattern, proven[start:end]))
        start = end
    return stretches


def clarity(motion: Floats) -> Floats:
    """From 0 to 1: how surely a repeat would show at each frame."""
    return np.asarray(np.minimum(1, nearby_motion(motion) / _CLEAR_MOTION) ** 2, np.float32)


def lone_repeats(motion: Floats) -> Flags:
    """Frames that are certainly repeats, even with no pattern to confirm it."""
    levels = np.log(motion + _NOISE)
    around = envelope(levels)
    deep = (around - levels > _LONE_DIP) & (around > np.log(_REAL_MOTION)) & (around < np.log(_CUT))
    # Between two cuts, or two jolts, everything dips.
    return np.asarray(deep & (motion < _REAL_MOTION))


def nearby_motion(motion: Floats) -> Floats:
    """The level of motion in the new frames round each frame."""
    return envelope(motion + _NOISE)


def envelope(levels: Floats, reach: int = _LONGEST_RUN) -> Floats:
    """The level of the new frames nearby. It takes both sides, so that a cut cannot raise it."""
    peaks = sliding_window_view(np.pad(levels, reach, mode="edge"), reach + 1).max(axis=1)
    return np.asarray(np.minimum(peaks[:-reach], peaks[reach:]))


def _candidates(levels: Floats) -> list[Runs]:
    """The common cadences, and those that the frames suggest."""
    spans = [levels, *(levels[at : at + 90] for at in range(0, len(levels) - 45, 45))]
    found = {pattern.runs for span in spans for pattern in _fold(span)}
    return sorted({*filter(_is_spread_out, found), *COMMON} - {VIDEO.runs})


@functools.lru_cache
def _phases(runs: Runs) -> list[Pattern]:
    shape = Pattern.from_runs(runs)
    return [shape.delayed(frames) for frames in range(shape.period)]


def _is_spread_out(runs: Runs) -> bool:
    """Whether the repeats are spread, as a rate converter's are, and not bunched."""
    mean = sum(runs) / len(runs)
    offsets = list(itertools.accumulate(run - mean for run in runs))
    return max(offsets) - min(offsets) <= _MAX_UNEVENNESS


def _fold(levels: Floats) -> Iterator[Pattern]:
    """Stack the frames at each period: at a true one, the columns fall into high and low."""
    around = envelope(levels)
    if around.max() < np.log(_FAINT_MOTION):
        return
    dips = around - levels
    for period in range(2, min(MAX_PERIOD, len(dips) // _MIN_CYCLES) + 1):
        cycles = dips[: len(dips) // period * period].reshape(-1, period)
        columns = cycles.sum(axis=0) / len(cycles)
        ordered = np.sort(columns)
        gaps = ordered[1:] - ordered[:-1]
        widest = gaps.argmax()
        if gaps[widest] > _NEUTRAL_DIP and (
            gaps[widest] > 2 * cycles.std(axis=0).mean() / len(cycles) ** 0.5
        ):
            yield Pattern.of((columns <= ordered[widest]).tolist())


def _dips(levels: Floats, patterns: Sequence[Pattern]) -> Floats:
    """Shaped (pattern, frame): how far a repeat lies under the new frames on both sides, or NaN."""
    count = len(levels)
    new = np.array([np.frombuffer((bytes(it.flags) * count)[:count], bool) for it in patterns])
    before = np.maximum.accumulate(np.where(new, np.arange(count), -1), axis=1)
    after = np.minimum.accumulate(np.where(new, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    padded = np.append(levels, np.float32(np.nan))  # for a repeat at either end
    return np.where(new, np.nan, np.minimum(padded[before], padded[after]) - levels)


def _scores(levels: Floats, dips: Floats, proofs: Flags, lone: Flags, common: Flags) -> Floats:
    """Up to 1 for each repeat that dips; below 0 for one that moves. Video scores 0 throughout."""
    moves, around = np.exp(levels), np.exp(levels + dips)
    support = np.clip((dips - _NEUTRAL_DIP) / (_PLAIN_DIP - _NEUTRAL_DIP), 0, 1)
    # In faint motion the encoder's rhythm of frame types outweighs the cadence.
    support *= np.clip((around / _REAL_MOTION) ** 2, _FAINT_SUPPORT * common[:, None], 1)
    # Where repeats are clean, far less motion is enough to say that a frame is none.
    proven = proofs.sum(axis=1, keepdims=True)
    noise = (proofs * moves).sum(axis=1, keepdims=True) / proven.clip(1)
    clear = np.where(
        proven, np.clip(_OVER_NOISE * noise, _REAL_MOTION, _CLEAR_MOTION), _CLEAR_MOTION
    )
    doubt = np.clip(1 - dips / _NEUTRAL_DIP, 0, 3) * np.minimum(1, moves / clear) ** 2
    # A small step between two large ones dips too, but stands out from the repeats beside it.
    peak = np.clip(
        levels - np.maximum(np.roll(levels, 1), np.roll(levels, -1)) - _NEUTRAL_DIP, 0, 1
    )
    # Between cuts, or jolts, even brisk motion dips.
    restless = np.clip((moves - _SMEAR) / _SMEAR * 3, 0, 2)
    scores = np.maximum(support, lone) - np.maximum(doubt, restless)
    scores -= _PEAK_COST * peak * (moves > _FAINT_MOTION)
    return np.where(np.isnan(dips), 0, scores)


def _proving(levels: Floats, dips: Floats) -> Flags:
    """The dips that prove a cadence. An encoder's rhythm and cuts make dips that do not."""
    around = levels + dips
    real = (around > np.log(_REAL_MOTION)) & (around < np.log(_CUT))
    return np.asarray((dips > _PROVING_DIP) & real & (levels < np.log(_REAL_MOTION)))


def _entry_cost(pattern: Pattern, common: bool) -> float:
    return _SWITCH_PER_FRAME * pattern.period + (0 if common else _UNCOMMON)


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
