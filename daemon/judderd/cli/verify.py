"""judderctl verify."""

import argparse
import contextlib
import signal
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.camera._refreshes import Refreshes, watch_refreshes
from judderd.camera.checksums import Checksums, open_checksums, record
from judderd.camera.screens import Screen, lit_screens, require_debugfs
from judderd.camera.take import Take, picture_lengths
from judderd.cli.report import add_json_flag, report
from judderd.cli.wording import Values
from judderd.display.backend import Output, pick_output
from judderd.errors import InvalidInput, JudderError, NoDisplay, NotSupported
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
_EVERY_FLIP = (
    "Nearly every refresh brought a new picture. That fits a film of {hz} fps, but some players "
    "draw that often for any film. The checksums would tell, but {refusal}"
)
_SOURCES = {
    "flips": "the display's page flips",
    "damage": "what the X server drew",
    "checksums": "the kernel's checksums",
}
_Seen = Checksums | Refreshes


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
    try:
        screens = lit_screens()
    except NoDisplay:
        require_debugfs()  # root may use any card
        raise
    named = pick_output([Output(it.name, (it.mode,), it.mode) for it in screens], args.output)
    screens = [it for it in screens if it.name == named.name or not args.output]
    for number in (signal.SIGTERM, signal.SIGHUP):  # so that debugfs is put back
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    filmed = _film(screens, args.seconds)
    after = lit_screens()
    results = [_judge(it, *filmed[it.crtc], args.seconds, it in after) for it in screens]
    if not any(it["source"] for it in results):
        refusals = {it.name: filmed[it.crtc][1] for it in screens}
        told = "; ".join(f"{name}: {refusal}" for name, refusal in refusals.items())
        raise NotSupported(f"no moving picture was seen, and there are no checksums: {told}")
    report(args, {"seconds": args.seconds, "outputs": results}, _lines(results))
    return all(result["verdict"] in _UNJUDGED for result in results)


def _film(
    screens: list[Screen], seconds: float
) -> dict[Path, tuple[dict[str, Refreshes], Checksums | str]]:
    """Of each CRTC: what any user can see; and its checksums, or why it has none."""
    crtcs = {screen.crtc: screen for screen in screens}  # cloned outputs share one
    is_alone = len({it.crtc for it in lit_screens()}) == 1
    sums: dict[Path, Checksums | str] = {}
    with contextlib.ExitStack() as opened:
        for crtc in crtcs:
            try:
                require_debugfs()
                sums[crtc] = opened.enter_context(open_checksums(crtc))
            except JudderError as refusal:
                sums[crtc] = str(refusal)
        if sys.stderr.isatty():
            print(f"Watching for {seconds:g} s. Keep the film in full screen.", file=sys.stderr)
        seen: dict[Path, dict[str, Refreshes]] = {}

        def watch(screen: Screen) -> None:
            seen[screen.crtc] = watch_refreshes(screen, seconds, is_alone=is_alone)

        threads = [threading.Thread(target=watch, args=[it], daemon=True) for it in crtcs.values()]
        for thread in threads:
            thread.start()
        record([it for it in sums.values() if isinstance(it, Checksums)], seconds)
        for thread in threads:
            thread.join()
    return {crtc: (seen.get(crtc, {}), sums[crtc]) for crtc in crtcs}


def _judge(
    screen: Screen,
    seen: dict[str, Refreshes],
    sums: Checksums | str,
    seconds: float,
    unchanged: bool,
) -> Values:
    """The first source that shows a cadence. At 1:1 a flip may well bring the same picture."""

    def result(source: str | None, seen: _Seen | str) -> dict[str, Any]:
        return {**describe(screen, seen, seconds, unchanged), "source": source}

    results = [result(*it) for it in seen.items()]
    moving = [it for it in results if it["cadence"]]
    if clear := [it for it in moving if it["cadence"] != (1, 1)]:
        return clear[0]
    if isinstance(sums, Checksums):
        return result("checksums", sums)
    if moving:
        note = _EVERY_FLIP.format(hz=format_rate(screen.mode.rate), refusal=sums)
        return moving[0] | {"note": note}
    if results and (screen.vrr_enabled or not unchanged):
        return results[0]
    return result(None, sums)


def describe(screen: Screen, seen: _Seen | str, seconds: float, unchanged: bool) -> Values:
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


def _doubt(screen: Screen, seen: _Seen, seconds: float, unchanged: bool) -> str | None:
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
        if result["source"]:
            yield f"  counted by {_SOURCES[result['source']]}"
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
