"""FFmpeg filter graphs that drop repeats live. They find the phase themselves. Pure."""

import itertools
import math
from fractions import Fraction

from judderd.content.changes import COLUMNS, ROWS
from judderd.content.verdict import Verdict

# Keeps each top field, and finds its partner on either side, whatever the field order.
MATCH_FIELDS = "fieldmatch=order=tff:field=top:mode=pcn:combmatch=none,setfield=prog"
_MAX_CYCLE = 25  # of FFmpeg's decimate


def mpv_filter(verdict: Verdict, grid: Fraction, *, soft_telecine: bool = False) -> str | None:
    """A graph that can start at any frame, or None if it has nothing safe to do."""
    if verdict.kind not in ("film", "hybrid") or not verdict.confident:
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
    if verdict.field_runs:
        filters.append(MATCH_FIELDS)
    if step > 1:
        filters.append(f"framestep={step}")
    filters.append("settb=AVTB")
    filters += (_drop_one(size, verdict.video_regions) for size in range(cycle, kept, -1))
    if verdict.rate != grid * pattern.share:
        filters.append(f"fps={verdict.rate}")
    return ",".join(filters)


def _on_ticks(rate: Fraction) -> str:
    """Even stamps. The shift keeps rounded ones from falling either side of a tick."""
    return f"setpts=PTS-STARTPTS+round(STARTPTS*TB*{rate})/({rate})/TB,fps={rate}"


def _drop_one(cycle: int, video_regions: frozenset[tuple[int, int]]) -> str:
    # With these thresholds it always drops the frame that changes least.
    decimate = f"decimate=cycle={cycle}:dupthresh=100:scthresh=100:chroma=0:blockx=128:blocky=128"
    if not video_regions:
        return decimate
    film, whole = f"[film{cycle}]", f"[whole{cycle}]"
    return f"split[all{cycle}]{whole};[all{cycle}]{_crop(video_regions)}{film};" + (
        f"{film}{whole}{decimate}:ppsrc=1"
    )


def _crop(video_regions: frozenset[tuple[int, int]]) -> str:
    """The largest rectangle of regions that holds no video."""
    boxes = (
        (left, top, right - left, bottom - top)
        for top, bottom in itertools.combinations(range(ROWS + 1), 2)
        for left, right in itertools.combinations(range(COLUMNS + 1), 2)
        if not any(top <= row < bottom and left <= column < right for row, column in video_regions)
    )
    x, y, width, height = max(boxes, key=lambda box: box[2] * box[3], default=(0, 0, COLUMNS, ROWS))
    return f"crop=iw*{width}/{COLUMNS}:ih*{height}/{ROWS}:iw*{x}/{COLUMNS}:ih*{y}/{ROWS}"
