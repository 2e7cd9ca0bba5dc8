"""judderctl test-card"""

import argparse
import contextlib
import math
import signal
import sys
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from judderd.card.pacers import LocalPacer, Pacer
from judderd.card.show import Run, Show
from judderd.card.window import CardWindow
from judderd.cli.local import add_display_arguments, local_displays
from judderd.cli.report import add_json_flag, report
from judderd.client import Playback
from judderd.display.xrandr import x_connection
from judderd.errors import InvalidOption, NoBus, NoDaemon, NoDisplay
from judderd.selection.rates import format_rate, parse_rate
from judderd.timing.patterns import TIMER_STRATEGIES
from judderd.timing.tally import CadenceTally


def configure_test_card(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Keys: S turns the scheduler on and off, R the resampler, and Q quits."
    parser.add_argument("--fps", default="24", metavar="R", help="the frame rate (default: 24)")
    parser.add_argument("--seconds", type=float, metavar="N", help="quit after this long")
    parser.add_argument(
        "--keep-mode", action="store_true", help="stay in the current mode, and use no daemon"
    )
    parser.add_argument(
        "--timer",
        choices=TIMER_STRATEGIES,
        default="next",
        help="what paces the bar with the scheduler off: an exact timer, or one that rounds to "
        "the nearest, next or previous 10 ms (default: next)",
    )
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    fps = parse_rate(args.fps)
    if args.seconds is not None and not 0 < args.seconds < math.inf:
        raise InvalidOption("--seconds must be above 0")
    try:
        connection = x_connection.connect()  # first, so that a failure switches no mode
    except NoDisplay as error:
        raise NoDisplay(f"the test card needs X11 or Xwayland: {error}") from None
    pacer, output = _open_pacer(args, fps)
    with contextlib.closing(pacer), x_connection.reporting_errors():
        show = Show(CardWindow(connection, output), pacer, fps, args.timer)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: show.stop())
        show.play(args.seconds)
        x_connection.disconnect(connection)
    runs = [_describe(run, tally) for run, tally in show.tallies.items() if tally.lengths]
    # The frames before the clock was measured tell nothing beside those after.
    runs = [run for run in runs if run["clock_source"] != "nominal"] or runs
    report(args, {"fps": float(fps), "output": output, "runs": runs}, _lines(fps, runs))


def _open_pacer(args: argparse.Namespace, fps: Fraction) -> tuple[Pacer, str]:
    if not args.keep_mode:
        try:
            playback = Playback(fps, player="test card", output=args.output or "")
        except (NoBus, NoDaemon) as error:
            print(f"judderctl: the mode stays as it is: {error}", file=sys.stderr)
        else:
            return playback, playback.plan["output"]
    displays = local_displays(args.backend)
    output = displays.pick(args.output)
    return LocalPacer(fps, output, displays.backend.name), output.name


def _describe(run: Run, tally: CadenceTally) -> dict[str, Any]:
    return run._asdict() | {
        "frames": tally.lengths.total(),
        "ideal": tally.ideal,
        "lengths": dict(sorted(tally.lengths.items())),
        "last_refreshes": list(tally.recent),
        "off_cadence": tally.off_cadence,
    }


def _lines(fps: Fraction, runs: list[dict[str, Any]]) -> Iterator[str]:
    if not runs:
        yield "Too few frames were shown to tell a cadence."
    for run in runs:
        yield (
            f"{run['pacing'].capitalize()}, {format_rate(fps)} fps on "
            f"{format_rate(run['refresh_hz'])} Hz: {run['off_cadence']} of {run['frames']} frames "
            "off cadence"
        )
        lengths = (f"{length} ({count}×)" for length, count in run["lengths"].items())
        yield f"  refreshes for a frame: {', '.join(lengths)}"
        yield f"  last frames: {' '.join(map(str, run['last_refreshes'][-24:]))}"
    if any(run["clock_source"] == "nominal" for run in runs):
        yield "This is an estimate: no vblanks were measured, and `judderctl measure` tells why."
    elif any(run["judged_by"] == "submit" for run in runs):
        yield "This is an estimate, from when each frame was submitted."
