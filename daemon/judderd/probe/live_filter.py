"""FFmpeg filter graphs that drop repeats live. They find the phase themselves. Pure."""

import math
from fractions import Fraction

from judderd.cadence.verdict import Verdict

# Keeps each top field, and finds its partner on either side, whatever the field order.
MATCH_FIELDS = "fieldmatch=order=tff:field=top:mode=pcn:combmatch=none,setfield=prog"
_MAX_CYCLE = 25  # of FFmpeg's decimate


def mpv_filter(
    verdict: Verdict, grid: Fraction, *, soft_telecine: bool = False, fields: bool = False
) -> str | None:
    """A graph that can start at any frame, or None if it has nothing safe to do.

    `fields` says that frames may be woven, even where none was seen to be.
    """
    # It drops a fixed share of the frames, so it would cut into a ticker or a drifting cadence.
    if (
        verdict.kind != "film"
        or not verdict.confident
        or verdict.rate != grid * verdict.pattern.share
    ):
        return None
    if soft_telecine and verdict.pattern.runs == (3, 2):
        return _on_ticks(verdict.rate)
    pattern = verdict.pattern
    # Steps no longer than the shortest run miss no picture, and leave less to compare.
    step = min(pattern.runs)
    cycle = math.lcm(pattern.period, step) // step
    kept = int(cycle * step * pattern.share)
    if cycle > _MAX_CYCLE:
        return None
    filters = [_on_ticks(grid)]
    if verdict.field_runs or fields:
        filters.append(MATCH_FIELDS)
    if step > 1:
        filters.append(f"framestep={step}")
    filters.append("settb=AVTB")
    filters += map(_drop_one, range(cycle, kept, -1))
    return ",".join(filters)


def _on_ticks(rate: Fraction) -> str:
    """Even stamps. The shift keeps rounded ones from falling either side of a tick."""
    return f"setpts=PTS-STARTPTS+round(STARTPTS*TB*{rate})/({rate})/TB,fps={rate}"


def _drop_one(cycle: int) -> str:
    # With these thresholds it always drops the frame that changes least.
    return f"decimate=cycle={cycle}:dupthresh=100:scthresh=100:chroma=0:blockx=128:blocky=128"
