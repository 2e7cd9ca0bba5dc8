"""A local file's time stamps, which are read with no decoding."""

import re
import time
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median_low
from typing import Any

from judderd.errors import InvalidInput
from judderd.media.programs import ffprobe
from judderd.rate.grid import usual_step
from judderd.rate.passages import unbroken
from judderd.rate.reading import MAX_STAMPS

_PLACES, _MORE_PLACES = 5, 13
_BYTES_A_PLACE = 6 * 10**6
_SECONDS_A_PLACE = 1.2, 8
_STILL_SHARE = 0.1  # of the time in which the picture moves
_STILL_FROM_NS = 3 * 10**9
_FARTHEST_NS = 2**61  # from a file's other stamps
_NEARLY_ALL = 0.85
_EVENED = 12  # stamps
_END_FOR_LENGTH = re.compile(r"matroska|mov|nut")
Entry = dict[str, Any]  # one of ffprobe's records


def length_of(container: Entry) -> float:
    """In seconds, or 0. For some formats, FFmpeg gives the time of the end as the duration."""
    start, duration = (float(container.get(it, 0)) for it in ("start_time", "duration"))
    is_end = (
        _END_FOR_LENGTH.match(container.get("format_name", "")) and start < duration < 2 * start
    )
    return max(0, duration - start if is_end else duration)


def read_stamps(
    path: Path, container: Entry, index: int, duration: float, time_limit: float
) -> tuple[list[int], bool]:
    """A stream's stamps, and whether it is only still pictures."""

    def packets(intervals: str, *options: str) -> list[Entry]:
        entries = "-show_entries", "packet=stream_index,pts_time,dts_time"
        found = ffprobe(path, [*options, "-read_intervals", intervals, *entries], time_limit)
        return list(found.get("packets", []))

    def sampled(count: int) -> list[int]:
        places = _places(float(container.get("start_time", 0)), duration, seconds, count)
        return _stamps_of(packets(places, "-select_streams", str(index)))

    seconds, stamps = _seconds_a_place(duration, int(container.get("size", 0))), []
    began = time.monotonic()
    try:
        stamps = sampled(_PLACES)
        if duration > _PLACES * seconds and _has_several_rates(stamps):
            stamps = sampled(_MORE_PLACES)
    except InvalidInput:
        if time.monotonic() - began >= time_limit:
            raise
    if moving_ns(stamps) > min(duration or seconds, _PLACES * seconds) * 1e9 / 4:
        return stamps, False
    # The file cannot seek, or has not all arrived, or its sound goes on without the picture.
    everything = packets(f"%+{_PLACES * seconds:.3f}")
    own = _stamps_of([it for it in everything if it["stream_index"] == index])
    stamps = max(stamps, own, key=lambda it: (moving_ns(it), len(it)))
    steps = (b - a for a, b in pairwise(_stamps_of(everything)))
    played_ns = sum(min(step, _PLACES * seconds * 1e9) for step in steps)
    return stamps, played_ns > _STILL_FROM_NS and moving_ns(stamps) < _STILL_SHARE * played_ns


def _has_several_rates(stamps: Sequence[int]) -> bool:
    """An episode's first and last song may both be at another rate, and both have been hit."""
    steps = [usual_step(run) for run in unbroken(stamps)]
    return bool(steps) and max(steps) > 1.1 * min(steps)


def moving_ns(stamps: Sequence[int]) -> int:
    return sum(run[-1] - run[0] for run in unbroken(stamps))


def _stamps_of(packets: Sequence[Entry]) -> list[int]:
    # AVI has only decoding times, and MPEG-PS leaves some presentation times out.
    key = max(("pts_time", "dts_time"), key=lambda it: sum(it in packet for packet in packets))
    return times_ns(packets[:MAX_STAMPS], key)


def times_ns(entries: Sequence[Entry], key: str) -> list[int]:
    """Counted from the first, since a file's clock may start anywhere."""
    stated = [round(Decimal(entry[key]) * 10**9) for entry in entries if key in entry]
    middle = median_low(stated or [0])
    stated = [it for it in stated if abs(it - middle) < _FARTHEST_NS]
    first = min(stated, default=0)
    counts = {stamp - first: len(list(same)) for stamp, same in groupby(stated)}
    times = sorted(stamp for stamp, count in counts.items() for _ in range(count))
    # A few that share a stamp are hidden frames, and steady pairs are layers or fields.
    paired = list(counts.values()).count(2) > _NEARLY_ALL * len(counts)
    if paired or len(counts) >= _NEARLY_ALL * len(times):
        return sorted(counts)
    # The recorder's clock ticks more slowly than the frames come, and would pass for their rate.
    windows = (times[at : at + _EVENED] for at in range(len(times) - _EVENED + 1))
    return [sum(it) // _EVENED for it in windows if it[-1] - it[0] < 10**9] or sorted(counts)


def _seconds_a_place(duration: float, size: int) -> float:
    least, most = _SECONDS_A_PLACE
    return min(most, max(least, _BYTES_A_PLACE * duration / max(1, size))) if duration else most


def _places(start: float, duration: float, seconds: float, count: int) -> str:
    if duration <= count * seconds:
        return f"%+{count * seconds:.3f}"
    starts = (start + (duration - seconds) * (n + 0.5) / count for n in range(count))
    return ",".join(f"{at:.3f}%+{seconds:.3f}" for at in starts)
