"""judderctl verify."""

import argparse
import contextlib
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.camera.checksums import Checksums, open_checksums, record
from judderd.camera.screens import Screen, lit_screens, require_debugfs
from judderd.camera.take import Take, picture_lengths
from judderd.cli.report import add_json_flag, report
from judderd.cli.wording import Values
from judderd.display.backend import Output, pick_output
from judderd.errors import InvalidInput, JudderError, NotSupported
from judderd.selection.rates import format_rate

_MAX_SECONDS = 3600
_BAR, _ROWS = 30, 6
_UNJUDGED = ("still", "unknown")
_VERDICTS = {
    "smooth": "Smooth: every picture stayed equally long.",
    "breaks": "Not smooth: some pictures stayed too long or too briefly.",
    "judder": "Judder: the pictures stay for unequal times. `judderctl status` says why.",
    "still": "The picture does not change, or hardly. Play a film on this display, and try again.",
    "every_refresh": "The picture changes at every refresh. For a film of {hz} fps that is smooth. "
    "But dithering looks the same, and hides the film: if you still get this answer while the "
    "film is paused, this display cannot be judged.",
}


def configure_verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "seconds",
        nargs="?",
        type=float,
        default=10,
        metavar="SECONDS",
        help="how long (default: 10)",
    )
    parser.add_argument("--output", metavar="NAME", help="the output (default: each that is on)")
    add_json_flag(parser)
    parser.set_defaults(run=_verify)


def _verify(args: argparse.Namespace) -> int:
    if not 1 <= args.seconds <= _MAX_SECONDS:
        raise InvalidInput(f"SECONDS must be from 1 to {_MAX_SECONDS}")
    require_debugfs()
    screens = lit_screens()
    named = pick_output([Output(it.name, (it.mode,), it.mode) for it in screens], args.output)
    screens = [it for it in screens if it.name == named.name or not args.output]
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that debugfs is put back
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    filmed = _film(screens, args.seconds)
    after = lit_screens()
    results = [describe(it, filmed[it.crtc], args.seconds, it in after) for it in screens]
    report(args, {"seconds": args.seconds, "outputs": results}, _lines(results))
    return all(result["verdict"] in _UNJUDGED for result in results)


def _film(screens: list[Screen], seconds: float) -> dict[Path, Checksums | str]:
    """The checksums of each CRTC, or why it has none. Cloned outputs share a CRTC."""
    filmed: dict[Path, Checksums | str] = {}
    with contextlib.ExitStack() as opened:
        for crtc in {screen.crtc for screen in screens}:
            try:
                filmed[crtc] = opened.enter_context(open_checksums(crtc))
            except JudderError as refusal:
                filmed[crtc] = str(refusal)
        if not (sources := [it for it in filmed.values() if isinstance(it, Checksums)]):
            raise NotSupported("; ".join(f"{it.name}: {filmed[it.crtc]}" for it in screens))
        if sys.stderr.isatty():
            print(f"Watching for {seconds:g} s. Keep the film in full screen.", file=sys.stderr)
        record(sources, seconds)
    return filmed


def describe(screen: Screen, seen: Checksums | str, seconds: float, unchanged: bool) -> Values:
    hz = screen.mode.rate
    result: dict[str, Any] = {"output": screen.name, "refresh_hz": float(hz), "histogram": {}}
    result |= dict.fromkeys(("fps", "cadence", "breaks", "missed_refreshes"))
    if isinstance(seen, str) or (doubt := _doubt(screen, seen, seconds, unchanged)):
        why = seen if isinstance(seen, str) else doubt
        return result | {"verdict": "unknown", "note": f"Cannot tell: {why}."}
    lengths = picture_lengths(seen.sums)
    take = Take(float(sum(lengths) / hz), lengths)
    note = _VERDICTS[take.verdict].format(hz=format_rate(hz))
    if seen.missed:
        note += f" The driver missed {seen.missed} refreshes, which can look like breaks."
    result |= {"missed_refreshes": seen.missed, "verdict": take.verdict, "note": note}
    if take.moves:
        result |= {"fps": take.fps, "cadence": take.cadence[::-1], "breaks": take.breaks}
        result["histogram"] = dict(sorted(Counter(lengths).items()))
    return result


def _doubt(screen: Screen, seen: Checksums, seconds: float, unchanged: bool) -> str | None:
    if not unchanged:
        return "the display's mode changed meanwhile. Try again"
    if screen.vrr_enabled:
        return "with VRR the refreshes differ in length, so counting them shows nothing"
    if not seen.sums:
        return "the graphics driver gave no checksums of the picture"
    # Starting takes a few refreshes.
    due = float(screen.mode.rate) * seconds
    if abs(len(seen.sums) - due) > 4 + due / 20:
        return f"{len(seen.sums)} checksums came for {due:.0f} refreshes"
    return None


def _lines(results: list[Values]) -> Iterator[str]:
    for result in results:
        yield f"{result['output']}: {format_rate(result['refresh_hz'])} Hz"
        if counts := Counter[int](result["histogram"]):
            yield f"  {counts.total()} pictures, {result['fps']:.2f} a second, stayed for:"
            commonest = dict(counts.most_common(_ROWS))
            rows = {f"{n} refresh{'es' * (n > 1)}": commonest[n] for n in sorted(commonest)}
            if rest := counts.total() - sum(rows.values()):
                rows["other"] = rest
            for label, count in rows.items():
                yield f"  {label:>14} {count:6} {'#' * -(-_BAR * count // counts.total())}"
            yield "  cadence {}:{}, breaks: {breaks}".format(*result["cadence"], **result)
        yield f"  {result['note']}"
