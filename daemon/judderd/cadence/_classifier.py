"""A video's true rate. Each candidate gets one cost, and the margin gives the confidence. Pure.

A cost says how unlikely the frames are at that rate, as a natural logarithm.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from judderd.cadence import rate_fit, repeats, tracking
from judderd.cadence._frames import Frames
from judderd.cadence.changes import Floats
from judderd.cadence.patterns import VIDEO, Pattern, Segment
from judderd.cadence.verdict import DRAWN_BELOW, USUAL_RATES, Verdict, _certainty, _verdict_of
from judderd.selection.rates import format_rate

# Costs: motion where a repeat is due; a repeat where none is; a break of the phase.
_MOTION, _REPEAT, _EDIT = 4.0, 4.6, 8.0
_SURE = 3.0  # the margin that makes it so
_BLOCK, _PHASES = 20, 2400  # frames in which one phase holds; so the usual shares are whole
_DOUBTFUL = 0.5
_TWINS = 0.002  # as 23.976 and 24
_STRAYS = 0.05  # misfits for each repeat
_FAST_ENOUGH = 20  # fps: anything slower may be animation on twos
_FLOWING = 20  # frames that are enough to call it video
_FILLED = 0.97  # of the ticks


def classify(
    parts: Sequence[Frames], grid: Fraction, stored: Fraction, *, sampled: bool
) -> Verdict:
    """`grid` is the rate of the parts' rows, and `stored` that of the file's frames."""
    verdict = _verdict_of([segment for part in parts for segment in part.segments], grid)
    if verdict.kind != "hybrid":
        verdict = _cheapest(verdict, parts, grid)
    elif verdict.rate < min(USUAL_RATES):  # no film is so slow
        reason = "part of the picture is new in every frame"
        verdict = Verdict("video", grid, verdict.confidence, reason, _whole(parts))
    if verdict.rate < grid and not verdict.field_runs and any(it.woven for it in parts):
        verdict = replace(verdict, field_runs=_pattern_near(verdict.rate / stored / 2).runs)
    if verdict.kind == "film":
        return doubting(verdict, _against_film(verdict, parts, grid, sampled))
    return verdict


def doubting(verdict: Verdict, doubt: str) -> Verdict:
    if not doubt:
        return verdict
    confidence = min(verdict.confidence, _DOUBTFUL)
    return replace(verdict, confidence=confidence, reason=f"{verdict.reason}, but {doubt}")


def _cheapest(proposed: Verdict, parts: Sequence[Frames], grid: Fraction) -> Verdict:
    """Of the rate that the segments propose, the container's, and the usual ones below that."""
    slowest = _FAST_ENOUGH if grid < DRAWN_BELOW else 0
    usual = [it for it in USUAL_RATES if slowest < it < grid]
    timed = {it for it in usual if _keeps_time(parts, it / grid)} | {proposed.rate}
    # Any video is nearly its twin with a repeat or two, so that alone is no rival.
    rates = timed | {grid} | {it for it in usual if it < grid * (1 - _TWINS)}
    votes = [_votes(part, float(grid / (slowest or min(USUAL_RATES)))) for part in parts]
    costs = {
        rate: sum(_clock_cost(it, rate / grid) for it in votes) + _handicap(rate, proposed)
        for rate in rates
    }
    if proposed.kind == "film" or proposed.confident:
        own = sum(_cadence_cost(proposed, *it) for it in zip(parts, votes, strict=True))
        costs[proposed.rate] = min(costs[proposed.rate], own)
    ranked = sorted(rates, key=lambda it: (costs[it], it))
    best = next(it for it in ranked if it in timed)
    rival = next((it for it in ranked if it != best), best)
    margin = round(costs[rival] - costs[best], 6) if rival != best else math.inf
    verdict = proposed
    if best != proposed.rate:
        pattern = _pattern_near(best / grid)
        reason = f"{format_rate(best)} pictures a second are repeated to fill {format_rate(grid)}"
        verdict = Verdict("film", best, 1, reason, _whole(parts, pattern), pattern, drifting=True)
    elif best == grid and not proposed.confident and margin >= _SURE and _flows(parts, grid):
        verdict = Verdict("video", grid, 0.9, "every frame is new where it moves", _whole(parts))
    if margin < _SURE and verdict.confident:
        return doubting(verdict, f"{format_rate(rival)} fits too")
    if verdict is proposed and verdict.confident and (count := _strays(verdict, parts)):
        return doubting(verdict, f"{count} frames repeat to no clear rule")
    return replace(verdict, confidence=min(verdict.confidence, _certainty(max(1, margin / _SURE))))


def _votes(part: Frames, longest_run: float) -> Floats:
    """What it costs to take each frame for a repeat; below 0, to take it for new."""
    # An encoder can smear gentle motion over a repeat, so that and its gaps count for half.
    gentle = repeats.flowing(part.rows)
    gap = np.pad(gentle[:-2] & gentle[2:], 1)[: len(gentle)] & ~gentle
    votes = _MOTION * np.where(part.new, 1, gentle / 2 - gap / 2)
    repeated = part.converted & (repeats.run_lengths(part.converted) < longest_run)  # no pause
    return np.where(repeated, -_REPEAT * ~part.changed, votes)


def _clock_cost(votes: Floats, share: Fraction) -> float:
    """Of a steady clock that makes `share` of the frames new, at any phase and with any edits."""
    if share == 1:
        return -float(votes[votes < 0].sum())
    width, edit, cost = int(share * _PHASES), _BLOCK * math.exp(-_EDIT), 0.0
    # A frame is new if the clock has just ticked, so its phase lies in an arc of `share`.
    phases = np.arange(len(votes)) * share.numerator * _PHASES // share.denominator % _PHASES
    odds = np.full(_PHASES, 1 / _PHASES)
    for start in range(0, len(votes), _BLOCK):
        block = slice(start, start + _BLOCK)
        sums = np.tile(np.bincount(phases[block], votes[block], _PHASES), 2).cumsum()
        odds *= np.exp(sums[width : width + _PHASES] - sums[:_PHASES] - votes[block].clip(0).sum())
        cost -= math.log(odds.sum())
        odds = odds / odds.sum() * (1 - edit) + edit / _PHASES
    return cost


def _cadence_cost(verdict: Verdict, part: Frames, votes: Floats) -> float:
    """Of the verdict's own segments, whose repeats need not be as even as a clock's."""
    own = [it for it in verdict.segments if 0 <= it.start - part.first < len(votes)]
    patterned = (replace(it, pattern=it.pattern or VIDEO) for it in own)
    due = repeats.by_cadence(patterned, part.first, part.lone)
    misfits = np.where(due, votes, -votes).clip(0).sum()
    return float(misfits) + _EDIT * (len(own) - 1) + math.log(verdict.pattern.period)


def _handicap(rate: Fraction, proposed: Verdict) -> float:
    """The segments also rest on dips too faint for any one frame, and those cannot tell twins."""
    if rate == proposed.rate:
        return 0
    if abs(rate / proposed.rate - 1) < _TWINS:
        return _SURE if rate < proposed.rate else 1.5 * _SURE  # NTSC rates are more common
    proofs = sum(it.proofs for it in proposed.segments) * (proposed.kind == "film")
    return _SURE * proposed.confident + proofs


def _keeps_time(parts: Sequence[Frames], share: Fraction) -> bool:
    """Whether nearly all frames follow one clock. Only then may it choose the frames to drop."""
    count = sum(int(it.converted.sum()) for it in parts)
    misfits = (rate_fit.misfits(it.new, it.converted, share) for it in parts)
    return count > 1 and sum(misfits) <= _STRAYS * count


def _strays(verdict: Verdict, parts: Sequence[Frames]) -> int:
    """The repeats in plain video, if they are too many. They may be of a rate that is not usual."""
    count = sum(int(it.single.sum()) for it in parts)
    plain = all(it.pattern == VIDEO for it in verdict.segments)
    return count if plain and count > max(2, sum(len(it.rows) for it in parts) / 100) else 0


def _flows(parts: Sequence[Frames], grid: Fraction) -> bool:
    """Whether there is enough unbroken motion to judge, however gentle and whatever the pauses."""
    segments = [it for part in parts for it in part.segments]
    film = sum(it.weight for it in segments if it.proofs and it.kind in ("film", "hybrid"))
    runs = np.concatenate([repeats.run_lengths(repeats.flowing(it.rows)) for it in parts])
    # Nothing is converted to so slow a rate, so there stray repeats are pauses.
    strays = 0 if grid < 25 and runs.max() >= _FLOWING else sum(it.single.sum() for it in parts)
    stirring = sum((it.rows["peak"][:, 0] > 2 * repeats.FAINTEST).sum() for it in parts)
    enough = (runs > 0).sum() >= max(_FLOWING, 30 * strays, stirring / 4)
    return bool(enough and film <= sum(it.weight for it in segments) / 4)


def _whole(parts: Sequence[Frames], pattern: Pattern = VIDEO) -> tuple[Segment, ...]:
    return tuple(Segment(it.segments[0].start, it.segments[-1].end, pattern, 0, 0) for it in parts)


def _pattern_near(share: Fraction) -> Pattern:
    new, period = share.limit_denominator(tracking.MAX_PERIOD).as_integer_ratio()
    return Pattern.of([frame * new % period < new for frame in range(period)])


def _against_film(verdict: Verdict, parts: Sequence[Frames], grid: Fraction, sampled: bool) -> str:
    """Why to show it at that rate might lose pictures."""
    if any(rate_fit.surplus(part.changed, verdict.rate / grid) > 2 for part in parts):
        return "in places the picture changes more often"
    if not verdict.drifting and (count := sum(_false_repeats(verdict, part) for part in parts)):
        return f"part of the picture changes in {count} of the repeats"
    if verdict.rate not in USUAL_RATES and any(_unexplained(verdict, it) > 1 for it in parts):
        return "other frames repeat too"
    if sampled and verdict.rate < _FAST_ENOUGH:
        return "it may be animation that moves more often between the samples"
    ticks = sum(np.ptp(part.rows["time"]) * float(grid) + 1 for part in parts)
    if sum(len(part.rows) for part in parts) < _FILLED * ticks:
        return "many frames are missing"
    return ""


def _unexplained(verdict: Verdict, part: Frames) -> int:
    """How many plain repeats the cadence takes for new."""
    explained = repeats.by_cadence(verdict.segments, part.first, part.lone)
    return int((part.single & ~explained).sum())


def _false_repeats(verdict: Verdict, part: Frames) -> int:
    """Those beside a change of cadence do not count, since its place is known only roughly."""
    first = part.first
    false = part.changed & repeats.by_cadence(verdict.segments, first, part.lone)
    for segment in verdict.segments:
        if 0 < (edge := segment.start - first) < len(false):
            false[max(0, edge - verdict.pattern.period) : edge + verdict.pattern.period] = False
    return int(false[:-1].sum())  # in an MPEG stream, the last frame's stamp is often a guess
