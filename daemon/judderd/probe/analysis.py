"""From scans to a verdict: the cadence suggests a rate, and each frame must confirm it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from judderd.cadence import fields, rate_fit, repeats, tracking
from judderd.cadence.changes import Flags, Floats, Rows
from judderd.cadence.detector import detect
from judderd.cadence.patterns import COMMON, VIDEO, Pattern, Segment
from judderd.cadence.verdict import DRAWN_BELOW, USUAL_RATES, Verdict, decide
from judderd.media.streams import VideoStream
from judderd.probe.scan import Scan
from judderd.selection.rates import format_rate

_DOUBTFUL = 0.5
_MARGIN = 12  # frames
_REAL_MOTION = 1.5
_ENOUGH_REPEATS = 2
_STRAYS = 0.05  # misfits for each repeat
_DECISIVE = 2  # misfits
_SLIPPED = 0.5  # pictures by which two rates must part
_FAST_ENOUGH = 20  # fps: anything slower may be animation on twos
_FEW_REPEATS = Fraction(9, 10)
_FLOWING = 20  # frames that are enough to call it video
_CONVERTED_FROM = 25  # fps: in a slower file, stray repeats are pauses
_EDITED = 100  # frames after which a cut may have broken a clock's phase
_SLOWER = 0.98  # than 29.97 in 30, which few files are long enough to show
_FILLED = 0.97  # of the ticks


@dataclass(frozen=True)
class Examined:
    """One unbroken stretch of frames."""

    scan: Scan
    segments: list[Segment]
    woven: bool  # some frames hold fields of two pictures
    moved: Flags  # (frame, field): plainly no repeat
    changed: Flags  # the same for the frame, or for its top field if fields are to be matched
    lone: Flags  # plainly a repeat

    @property
    def rows(self) -> Rows:
        return self.scan.rows

    @property
    def stored(self) -> NDArray[np.intp]:
        """The row of each stored frame: under soft telecine, others lie between."""
        return np.flatnonzero(np.diff(self.rows["frame"], prepend=-1))

    @property
    def brisk(self) -> Flags:
        """The frames with as much real motion as those nearby, which no encoder makes up."""
        motion = self.rows["motion"][:, fields.TOP]
        return np.asarray(motion > np.maximum(_REAL_MOTION, tracking.nearby_motion(motion) / 2))

    @property
    def new(self) -> Flags:
        return np.asarray(self.changed | self.brisk)

    @property
    def single(self) -> Flags:
        """The repeats that stand alone between two frames that plainly move."""
        motion = np.pad(self.rows["motion"][:, fields.TOP], 1)
        own, beside = motion[1:-1], np.minimum(motion[:-2], motion[2:])
        # So deep a dip needs no more proof, even beside a cut or with noise in it.
        deep = (beside > 20 * own + _REAL_MOTION) & (self.rows["peak"][:, 0] <= repeats.NEVER_NOISE)
        return np.asarray(deep | (self.lone & (beside > 4 * own + 0.5)))

    @property
    def converted(self) -> Flags:
        """The repeats that a change of rate can have made. Rare ones come singly."""
        rare = self.lone.mean() < 0.25 and 2 * self.single.sum() > self.lone.sum()
        return self.single if rare else self.lone


def examine(stream: VideoStream, scan: Scan, batches: Iterable[Floats]) -> Examined | None:
    """Run a scan, whose `batches` may pass through a progress report. None if it has no frames."""
    segments = detect(batches, scan.start)
    if not segments:
        return None
    rows = scan.rows
    top, bottom = rows["motion"].T
    woven = fields.shows_weaving(top, bottom) or any(it.field_runs for it in segments)
    # Mirrored, so that the frames at each end have neighbours too. The first repeats nothing.
    lone = tracking.lone_repeats(np.pad(top, _MARGIN, "reflect"))[_MARGIN:-_MARGIN]
    lone[0] = False
    suspects = repeats.by_cadence(segments, scan.start, lone)
    moved = repeats.moved(rows, suspects | lone)
    matched = (woven or stream.interlaced) and not scan.by_field
    judged = moved[:, :1] if matched else moved
    segments = list(repeats.confirmed(segments, scan.start, rows, judged.max(axis=1), suspects))
    for segment in segments:
        own = slice(segment.start - scan.start, segment.end - scan.start)
        if segment.video_regions:  # however faint the ticker is
            moved[own] = True
        elif repeats.in_doubt(rows[own], judged[own].max(axis=1), suspects[own]):
            moved[own] |= rows["peak"][own] > repeats.FAINTEST
    changed = judged.max(axis=1)
    return Examined(scan, segments, woven and matched, moved, changed, lone & ~changed)


def judge(stream: VideoStream, parts: Sequence[Examined], *, sampled: bool = False) -> Verdict:
    grid = parts[0].scan.grid
    verdict = decide([segment for part in parts for segment in part.segments], grid)
    if verdict.kind != "hybrid":
        verdict = _by_clock(verdict, parts, grid)
    elif verdict.rate < min(USUAL_RATES):  # no film is so slow
        reason = "part of the picture is new in every frame"
        verdict = Verdict("video", grid, verdict.confidence, reason, _whole(parts))
    if verdict.kind in ("video", "irregular") and not verdict.confident and _is_video(parts, grid):
        verdict = Verdict("video", grid, 0.9, "every frame is new where it moves", _whole(parts))
    if (
        verdict.kind in ("film", "hybrid")
        and not verdict.field_runs
        and any(p.woven for p in parts)
    ):
        # The frames' cadence, told in fields.
        verdict = replace(verdict, field_runs=_pattern_near(verdict.rate / stream.rate / 2).runs)
    if verdict.kind == "film":
        verdict = _doubting(verdict, _against_film(verdict, parts, sampled))
    elif verdict.kind == "video" and verdict.confident:
        verdict = _doubting(verdict, _against_video(parts, grid))
    return _doubting(verdict, stream.doubt)


def _doubting(verdict: Verdict, doubt: str) -> Verdict:
    if not doubt:
        return verdict
    confidence = min(verdict.confidence, _DOUBTFUL)
    return replace(verdict, confidence=confidence, reason=f"{verdict.reason}, but {doubt}")


def _by_clock(verdict: Verdict, parts: Sequence[Examined], grid: Fraction) -> Verdict:
    """A usual rate that explains the plain repeats better than the verdict's does."""
    count = sum(int(part.converted.sum()) for part in parts)
    slowest = _FAST_ENOUGH if grid < DRAWN_BELOW else 0
    rates = {rate for rate in USUAL_RATES if slowest < rate < grid} | {verdict.rate}
    if count < _ENOUGH_REPEATS or len(rates) == 1:
        return verdict
    evidence = [(part.new, part.converted) for part in parts]
    misfits = {
        rate: sum(rate_fit.misfits(*pair, rate / grid) for pair in evidence) for rate in rates
    }
    best, second = sorted(rates, key=lambda it: (misfits[it], it != verdict.rate, -it))[:2]
    lead = misfits[second] - misfits[best]
    frames = sum(len(part.lone) for part in parts)
    # Each sample has a phase of its own, so a few strays would fit a clock that seldom repeats.
    holds = misfits[best] <= _STRAYS * count and count <= 2 * frames * (1 - best / grid) + 1
    if holds and misfits[verdict.rate] - misfits[best] >= _DECISIVE:
        clocked = _clocked(parts, best, 1 - 1 / (3 * count))
        if verdict.pattern.runs in COMMON and frames * abs(best - verdict.rate) / grid < _SLIPPED:
            # One slip of the cadence may as well be an edit. Film is more often at the NTSC rate.
            likelier, other = sorted((clocked, verdict), key=lambda it: it.rate)
            return _doubting(likelier, f"{format_rate(other.rate)} fits too")
        verdict = clocked
    elif verdict.kind != "film":
        plain = all(segment.pattern == VIDEO for segment in verdict.segments)
        singles = sum(part.single.sum() for part in parts)  # the rest are pauses
        stray = plain and verdict.confident and singles > max(2, frames / 100)
        return _doubting(verdict, f"{count} frames repeat to no clear rule" if stray else "")
    elif verdict.pattern.share < _FEW_REPEATS:
        return verdict
    if not holds or best != verdict.rate:
        return _doubting(verdict, "the repeats do not keep to that throughout")
    return _doubting(verdict, f"{format_rate(second)} fits too" if lead < _DECISIVE else "")


def _is_video(parts: Sequence[Examined], grid: Fraction) -> bool:
    """Whether the motion, however gentle and broken by pauses, rules out each slower usual rate."""
    segments = [it for part in parts for it in part.segments]
    film = sum(it.weight for it in segments if it.proofs and it.kind in ("film", "hybrid"))
    flowing = [repeats.flowing(part.rows) for part in parts]
    count, singles = sum(map(np.sum, flowing)), sum(part.single.sum() for part in parts)
    if grid < _CONVERTED_FROM and any(repeats.run_lengths(it).max() >= _FLOWING for it in flowing):
        singles = 0
    stirring = sum((part.rows["peak"][:, 0] > 2 * repeats.FAINTEST).sum() for part in parts)
    enough = max(_FLOWING, 30 * singles, stirring / 4)
    if count < enough or film > sum(it.weight for it in segments) / 4:
        return False
    return all(
        sum(rate_fit.misfits(it, it & False, rate / grid, _EDITED) for it in flowing)
        > count * (1 - rate / grid) / 4
        for rate in USUAL_RATES
        if rate < _SLOWER * grid
    )


def _whole(parts: Sequence[Examined], pattern: Pattern = VIDEO) -> tuple[Segment, ...]:
    return tuple(Segment(it.segments[0].start, it.segments[-1].end, pattern, 0, 0) for it in parts)


def _clocked(parts: Sequence[Examined], rate: Fraction, confidence: float) -> Verdict:
    grid = parts[0].scan.grid
    pattern = _pattern_near(rate / grid)
    reason = f"{format_rate(rate)} pictures a second are repeated to fill {format_rate(grid)}"
    return Verdict("film", rate, confidence, reason, _whole(parts, pattern), pattern, drifting=True)


def _pattern_near(share: Fraction) -> Pattern:
    new, period = share.limit_denominator(tracking.MAX_PERIOD).as_integer_ratio()
    return Pattern.of([frame * new % period < new for frame in range(period)])


def _against_video(parts: Sequence[Examined], grid: Fraction) -> str:
    """Even one plain repeat may be of a cadence whose others fall where little moves."""
    if not any(part.single.any() for part in parts):
        return ""
    for rate in sorted(it for it in USUAL_RATES if _FAST_ENOUGH < it < _SLOWER * grid):
        # An encoder can smear gentle motion over a repeat, so that counts for half.
        misfits = sum(
            rate_fit.misfits(part.brisk, part.single, rate / grid)
            + rate_fit.misfits(repeats.flowing(part.rows), part.single, rate / grid) / 2
            for part in parts
        )
        if misfits < _DECISIVE:
            return f"{format_rate(rate)} fits too"
    return ""


def _against_film(verdict: Verdict, parts: Sequence[Examined], sampled: bool) -> str:
    grid = parts[0].scan.grid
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


def _unexplained(verdict: Verdict, part: Examined) -> int:
    """How many plain repeats the cadence takes for new."""
    explained = repeats.by_cadence(verdict.segments, part.scan.start, part.lone)
    return int((part.single & ~explained).sum())


def _false_repeats(verdict: Verdict, part: Examined) -> int:
    """Those beside a change of cadence do not count, since its place is known only roughly."""
    first = part.scan.start
    false = part.changed & repeats.by_cadence(verdict.segments, first, part.lone)
    for segment in verdict.segments:
        if 0 < (edge := segment.start - first) < len(false):
            false[max(0, edge - verdict.pattern.period) : edge + verdict.pattern.period] = False
    return int(false[:-1].sum())  # in an MPEG stream, the last frame's stamp is often a guess


def survives_decimation(verdict: Verdict, part: Examined) -> bool:
    """Whether a filter that keeps a fixed share of each cycle, on even ticks, loses no picture."""
    pattern, changes = verdict.pattern, np.flatnonzero(part.changed[:-1])
    pictures = sum(pattern.flags)
    ticks = (part.rows["time"] - part.rows["time"][0]) * float(part.scan.grid)
    return bool(
        (np.diff(changes) >= min(pattern.runs)).all()
        and (changes[pictures:] - changes[:-pictures] >= pattern.period).all()
        and (np.abs(np.diff(ticks) - 1) < 0.2).all()
    )
