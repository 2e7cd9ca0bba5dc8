"""judderctl jitter"""

import argparse
import re
from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path

from judderd.cli.report import add_json_flag, report, table
from judderd.errors import InvalidOption
from judderd.selection.rates import format_rate, parse_rate
from judderd.timing.jitter import Result, compare, generated_stroke, input_rate, model_ms
from judderd.traces.files import read_pointer_trace


def configure_jitter(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input-hz",
        metavar="A",
        help="how often the mouse or touch screen reports (default: measured from --trace)",
    )
    parser.add_argument("--display-hz", metavar="B", required=True, help="the refresh rate")
    parser.add_argument(
        "--trace",
        type=Path,
        metavar="FILE",
        help="recorded strokes, as CSV (time, x, y) or from evemu-record (default: generate one)",
    )
    add_json_flag(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    display_hz = parse_rate(args.display_hz)
    stated_hz = None if args.input_hz is None else _parse_input_rate(args.input_hz)
    if args.trace:
        strokes = read_pointer_trace(args.trace)
    elif stated_hz:
        strokes = [generated_stroke(stated_hz)]
    else:
        raise InvalidOption("give --input-hz, or a --trace to measure it from")
    trace_hz = input_rate(strokes)
    input_hz = stated_hz or Fraction(trace_hz)
    results = compare(strokes, display_hz)
    model = model_ms(input_hz, display_hz)
    data = {
        "input_hz": float(input_hz),
        "display_hz": float(display_hz),
        "trace_hz": trace_hz if args.trace else None,
        "strokes": len(strokes),
        "model_ms": model,
        "methods": [asdict(result) for result in results],
    }
    heading = [
        f"Input at {format_rate(input_hz)} Hz on a {format_rate(display_hz)} Hz display: "
        f"the model gives {model:.2f} ms of jitter."
    ]
    if args.trace:
        heading.append(f"Strokes in the trace: {len(strokes)}, at {trace_hz:.1f} Hz.")
    report(args, data, [*heading, *table(list(_rows(results)))])


def _parse_input_rate(text: str) -> Fraction:
    """Gaming mice report faster than any display refreshes."""
    fast = re.fullmatch(r"([1-8]) ?(?:000(?: ?hz)?|k(?:hz)?)", text.strip().lower())
    return Fraction(1000 * int(fast[1])) if fast else parse_rate(text)


def _rows(results: list[Result]) -> Iterator[tuple[str, ...]]:
    yield "method", "jitter (px)", "jitter (ms)", "added latency (ms)"
    for result in results:
        offset = "" if result.offset_ms is None else f" at {result.offset_ms:g} ms"
        yield (
            result.method + offset,
            f"{result.jitter_px:.3f}",
            f"{result.jitter_ms:.3f}",
            f"{result.added_latency_ms:+z.1f}",
        )
