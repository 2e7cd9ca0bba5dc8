"""judderctl measure."""

import argparse
import contextlib
import time
from pathlib import Path

from judderd.cli.local import add_display_arguments, local_displays
from judderd.cli.report import add_json_flag, report
from judderd.cli.wording import clock_text
from judderd.errors import InvalidInput, NoVblank
from judderd.selection.rates import parse_rate
from judderd.timing.fit import fit_trace
from judderd.traces.files import read_vblank_trace
from judderd.vblank.meter import Reading, VblankMeter

_MAX_SECONDS = 3600
_PATIENCE_S = 5


def configure_measure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=3, metavar="N", help="how long (default: 3)"
    )
    parser.add_argument(
        "--trace",
        type=Path,
        metavar="FILE",
        help="measure recorded vblank times: one on each line, in ns",
    )
    parser.add_argument("--nominal", metavar="HZ", help="the rate that the trace should have")
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_measure)


def measure_output(meter: VblankMeter, seconds: float) -> Reading:
    """Goes on a little past `seconds` if that was too short for a result."""
    start = time.monotonic()
    with contextlib.closing(meter):
        while True:
            meter.sample(time.monotonic_ns())
            reading, overtime = meter.read(time.monotonic_ns()), time.monotonic() - start - seconds
            if meter.exhausted or overtime > (0 if reading.steady else _PATIENCE_S):
                return reading
            time.sleep(0.02)


def _measure(args: argparse.Namespace) -> None:
    if bool(args.trace) != bool(args.nominal):
        raise InvalidInput("--trace and --nominal go together")
    if not 0 < args.seconds <= _MAX_SECONDS:
        raise InvalidInput(f"--seconds must be above 0 and at most {_MAX_SECONDS}")
    if args.trace:
        nominal, name = parse_rate(args.nominal), str(args.trace)
        reading = Reading(nominal, fit_trace(read_vblank_trace(args.trace), nominal))
    else:
        displays = local_displays(args.backend)
        output = displays.pick(args.output)
        name = output.name
        reading = measure_output(VblankMeter(output, displays.backend.name), args.seconds)
    values = reading.describe()
    report(
        args,
        {"output": name, **values},
        [f"{name}: {clock_text(values, values['source'], reading.note)}"],
    )
    if not reading.measured:
        raise NoVblank(f"nothing was measured: {reading.note}")
