"""One answer for a whole file, from its segments. In doubt it is the container's rate. Pure."""

import cmath
import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from judderd.cadence.patterns import COMMON, VIDEO, Kind, Pattern, Runs, Segment
from judderd.selection.rates import format_rate

CONFIDENT = 0.85
_PROOFS_COMMON, _PROOFS_UNCOMMON = 4, 8
_VIDEO_WEIGHT = 10  # moving frames that make it safe to say there are no repeats
_QUIET = 0.1  # weight for each frame
_THROUGHOUT = 0.93  # of the motion
DRAWN_BELOW = 26  # fps: even repeats in so slow a container are an animator's
_ONES_BELOW = 31  # fps: nobody animates faster
_NTSC = Fraction(1000, 1001)
USUAL_RATES = {Fraction(n) for n in (12, 15, 24, 25, 30, 48, 50, 60)} | {
    n * _NTSC for n in (12, 15, 24, 30, 48, 60)
}


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    rate: Fraction
    confidence: float  # that `rate` is the true rate throughout
    reason: str
    segments: tuple[Segment, ...]
    pattern: Pattern = VIDEO  # at no particular phase
    field_runs: Runs | None = None
    video_regions: frozenset[tuple[int, int]] = frozenset()
    drifting: bool = False  # the repeats follow a clock, which `pattern` only comes near

    @property
    def confident(self) -> bool:
        return self.confidence >= CONFIDENT

    @property
    def cadence(self) -> Runs:
        return () if self.kind == "irregular" else self.field_runs or self.pattern.runs


def _verdict_of(found: Sequence[Segment], grid: Fraction) -> Verdict:
    """`grid` is the rate of the frames that the segments count."""
    proofs: Counter[Runs] = Counter()
    for segment in found:
        proofs[_frame_runs(segment)] += segment.proofs
    proven = {runs for runs, count in proofs.items() if count >= _proofs_needed(runs)}
    segments = _without_guesses(found, proven)
    total = sum(segment.weight for segment in segments)
    if not proven:
        # What hints at repeats without proving them is no proof of video either.
        plain = sum(segment.weight for segment in found if segment.pattern == VIDEO)
        confidence = min(plain / total if total else 0, _certainty(total / _VIDEO_WEIGHT))
        doubt = "too little moves" if total < _VIDEO_WEIGHT else "no cadence shows plainly"
        reason = "every frame is new" if confidence >= CONFIDENT else doubt
        return Verdict("video", grid, confidence, reason, segments)
    cadences = {segment.pattern.runs for segment in segments if segment.pattern}
    shares = {runs: _weight_at(segments, runs) / total for runs in cadences}
    # A rate covers its divisors, so the fastest that is seen at all drops no picture.
    fitting = [runs for runs in sorted(shares) if shares[runs] >= _THROUGHOUT]
    best = max(fitting, key=lambda runs: _rank(segments, runs, total), default=VIDEO.runs)
    if best == VIDEO.runs:
        video = _weight_at(segments, VIDEO.runs) / total
        if video >= CONFIDENT:
            return Verdict("video", grid, video, "nearly every frame is new", segments)
        if grid < _ONES_BELOW and all(len(set(_frame_runs(s))) == 1 for s in segments):
            reason = "it looks like animation, which moves in every frame in places"
            return Verdict(
                "video", grid, _certainty(video * total / _VIDEO_WEIGHT), reason, segments
            )
        return Verdict("irregular", grid, video, "no one cadence holds throughout", segments)
    if len(set(best)) == 1 and grid < DRAWN_BELOW:
        reason = "it looks like animation, which may move in every frame elsewhere"
        return Verdict("video", grid, 0, reason, segments)
    confidence = min(shares[best], _certainty(proofs[best] / _proofs_needed(best)))
    return _film(segments, best, grid, confidence)


def _film(segments: tuple[Segment, ...], runs: Runs, grid: Fraction, confidence: float) -> Verdict:
    own = [segment for segment in segments if _frame_runs(segment) == runs]
    pattern = Pattern.from_runs(runs)
    fields: Counter[Runs | None] = Counter()
    for segment in own:
        fields[segment.field_runs] += segment.proofs
    hybrid = [segment for segment in own if segment.video_regions]
    if sum(segment.proofs for segment in hybrid) < fields.total() / 4:
        hybrid = []
    rate = _true_rate(own, pattern.share, grid)
    reason = f"{format_rate(rate)} pictures a second are repeated to fill {format_rate(grid)}"
    return Verdict(
        "hybrid" if hybrid else "film",
        rate,
        confidence,
        reason + (", and part of the picture moves in every frame" if hybrid else ""),
        segments,
        pattern,
        fields.most_common(1)[0][0],
        frozenset().union(*(segment.video_regions for segment in hybrid)),
    )


def _frame_runs(segment: Segment) -> Runs:
    return segment.pattern.runs if segment.pattern else ()


def _proofs_needed(runs: Runs) -> int:
    return _PROOFS_COMMON if runs in COMMON else _PROOFS_UNCOMMON


def _certainty(evidence: float) -> float:
    """Reaches CONFIDENT at 1, and tends to 1."""
    return 1 - math.pow(0.99 - CONFIDENT, evidence)


def _without_guesses(found: Sequence[Segment], proven: set[Runs]) -> tuple[Segment, ...]:
    """A quiet segment that proves nothing follows a neighbour. Other guesses count as video."""
    segments: list[Segment] = []
    for segment in found:
        if _frame_runs(segment) not in proven and (segment.pattern == VIDEO or not _quiet(segment)):
            segment = Segment(segment.start, segment.end, VIDEO, segment.weight, 0)
        if segments and segments[-1].end == segment.start:
            last = segments[-1]
            same = (last.pattern, last.kind, last.runs) == (
                segment.pattern,
                segment.kind,
                segment.runs,
            )
            if same or _yields(segment, proven):
                segments[-1] = last.joined(segment)
                continue
            if _yields(last, proven):
                segments[-1] = segment.joined(last)
                continue
        segments.append(segment)
    return tuple(
        s if _frame_runs(s) in proven else Segment(s.start, s.end, VIDEO, s.weight, 0)
        for s in segments
    )


def _quiet(segment: Segment) -> bool:
    return segment.weight < _QUIET * (segment.end - segment.start)


def _yields(segment: Segment, proven: set[Runs]) -> bool:
    """Whether a segment may take a neighbour's cadence. Video may only if it hardly moves."""
    if segment.pattern == VIDEO:
        return segment.weight < 1 and _quiet(segment)
    return _quiet(segment) and not (segment.proofs and _frame_runs(segment) in proven)


def _weight_at(segments: Sequence[Segment], runs: Runs) -> float:
    """How much of the motion the cadence's rate suits: its own, and film drawn on twos at it."""
    share = Pattern.from_runs(runs).share
    return sum(
        segment.weight
        for segment in segments
        if segment.pattern
        and (
            segment.pattern.runs == runs
            or (share < 1 and share / segment.pattern.share in (1, 2, 3, 4))
        )
    )


def _rank(segments: Sequence[Segment], runs: Runs, total: float) -> tuple[bool, Fraction]:
    own = sum(segment.weight for segment in segments if _frame_runs(segment) == runs)
    return own > total / 50, Pattern.from_runs(runs).share


def _true_rate(segments: Sequence[Segment], share: Fraction, grid: Fraction) -> Fraction:
    """23.976 in 60 looks like 24 in 60, but for a slip of phase every few seconds."""
    plain = share * grid
    segments = [segment for segment in segments if segment.proofs]
    slips = sum(a.pattern != b.pattern for a, b in itertools.pairwise(segments))
    if slips >= (3 if plain in USUAL_RATES else 1):
        for rate in USUAL_RATES & {plain * _NTSC, plain / _NTSC}:
            if _coherence(segments, rate / grid) > max(0.88, _coherence(segments, share)):
                return rate
    return plain


def _coherence(segments: Sequence[Segment], share: Fraction) -> float:
    """1 if one steady clock, ticking `share` times a frame, explains the phase of each segment."""
    total = 0j
    for segment in segments:
        pattern = segment.pattern or VIDEO
        starts = [frame for frame, new in enumerate(pattern.flags) if new]
        phase = sum(cmath.exp(math.tau * 1j * float(pattern.share * frame)) for frame in starts)
        drift = float(share - pattern.share) * (segment.start + segment.end) / 2
        total += cmath.rect(segment.proofs, cmath.phase(phase) + math.tau * drift)
    return abs(total) / sum(segment.proofs for segment in segments)


decide = _verdict_of  # its released name
