"""judderctl pattern"""

import argparse
import textwrap
from collections.abc import Iterator
from fractions import Fraction

from judderd.cli.report import add_json_flag, report, table
from judderd.errors import InvalidOption
from judderd.selection.rates import format_rate, parse_rate
from judderd.timing.patterns import TIMER_STRATEGIES, scheduled_pattern, spread, timer_pattern

MAX_FRAMES = 500_000


def configure_pattern(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fps", metavar="FPS", help="the frame rate, such as 23.976")
    parser.add_argument("hz", metavar="HZ", help="the refresh rate, such as 60")
    parser.add_argument(
        "--frames", type=int, default=24, metavar="N", help="how many frames to show (default: 24)"
    )
    parser.add_argument(
        "--compare",
        action="store_true",
        help="also show what a player gets from a timer alone: one that is exact, and one that "
        "rounds to the nearest, next or previous 10 ms",
    )
    add_json_flag(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    fps, hz = parse_rate(args.fps), parse_rate(args.hz)
    if not 1 <= args.frames <= MAX_FRAMES:
        raise InvalidOption(f"--frames must be between 1 and {MAX_FRAMES}")
    scheduled = scheduled_pattern(fps, hz, args.frames)
    strategies = TIMER_STRATEGIES if args.compare else {}
    timers = {name: timer_pattern(fps, hz, args.frames, name) for name in strategies}
    data = {"fps": float(fps), "refresh_hz": float(hz), **_describe(scheduled, fps, hz)}
    if timers:
        data["timers"] = {name: _describe(pattern, fps, hz) for name, pattern in timers.items()}
    report(args, data, _lines(scheduled, timers, fps, hz))


def _describe(pattern: list[int], fps: Fraction, hz: Fraction) -> dict[str, object]:
    return {"refreshes": pattern, "spread": float(spread(pattern, fps, hz))}


def _lines(
    scheduled: list[int], timers: dict[str, list[int]], fps: Fraction, hz: Fraction
) -> Iterator[str]:
    yield f"Refreshes for each frame, {format_rate(fps)} fps on {format_rate(hz)} Hz:"
    patterns = {"scheduler": scheduled} | {f"timer, {name}": p for name, p in timers.items()}
    if timers:
        rows = [
            (name, f"{float(spread(pattern, fps, hz)):.3f}", " ".join(map(str, pattern)))
            for name, pattern in patterns.items()
        ]
        yield from table([("", "spread", "pattern"), *rows])
        yield "The spread is how far the frames stray, in refreshes. Under 1 is optimal."
    else:
        yield from textwrap.wrap(" ".join(map(str, scheduled)), 80)
    if any(0 in pattern for pattern in patterns.values()):
        yield "A 0 is a frame that is dropped."
