"""judderctl probe and retime. NumPy is imported only once one of them runs."""

import argparse
import contextlib
import signal
import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from judderd.cli.report import add_json_flag, report, table
from judderd.errors import MissingDependency
from judderd.retime.losses import Loss, flag
from judderd.selection.rates import format_rate, parse_rate

if TYPE_CHECKING:
    from judderd.probe.file import Probe, Progress
    from judderd.retime.file import Retimed

_LOSSES: dict[Loss, str] = {
    "pictures": "write the film's rate even if that drops frames that are no repeats",
    "extras": "leave out the streams, captions and metadata that cannot be kept",
    "sync": "keep the output even if its sound is out of step or its length differs",
}


def configure_probe(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a local video file")
    parser.add_argument("--full", action="store_true", help="scan all of it, not only samples")
    add_json_flag(parser)
    parser.set_defaults(run=_probe)


def configure_retime(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help="a local video file")
    parser.add_argument(
        "target", type=Path, metavar="OUT", help="the file to write: .mkv, .mp4, .m4v, .mov, .webm"
    )
    parser.add_argument(
        "--fps",
        metavar="R",
        help="make motion-compensated frames at this rate; `display` is the display's own",
    )
    parser.add_argument(
        "--crf",
        type=int,
        default=18,
        metavar="N",
        help="the encoder's quality, from 0 (best) to 51 (default: %(default)s)",
    )
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")
    for loss, text in _LOSSES.items():
        parser.add_argument(flag(loss), dest="accept", action="append_const", const=loss, help=text)
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    add_json_flag(parser)
    parser.set_defaults(run=_retime)


def _probe(args: argparse.Namespace) -> None:
    _prepare()
    from judderd.probe.file import probe

    with _progress(shown=sys.stderr.isatty()) as progress:
        found = probe(args.file, full=args.full, progress=progress)
    report(args, _probe_data(found), _probe_lines(found))


def _retime(args: argparse.Namespace) -> None:
    _prepare()
    from judderd.retime.file import retime

    fps = None if args.fps is None else _target_rate(args.fps)
    with _progress(shown=not args.quiet) as progress:
        done = retime(
            args.source,
            args.target,
            fps,
            force=args.force,
            crf=args.crf,
            progress=progress,
            accept=args.accept or (),
        )
    data = {
        "kind": done.verdict.kind,
        "content_fps": float(done.verdict.rate),
        "output_fps": float(done.rate) if done.rate else None,
        "frames": done.frames,
        "dropped_frames": done.dropped,
        "converted": done.converted,
        "left_out": done.left_out,
        "lost": done.lost,
    }
    report(args, data, _retime_lines(done))


def _retime_lines(done: "Retimed") -> Iterator[str]:
    rate = f"{format_rate(done.rate)} fps" if done.rate else "a variable rate"
    yield f"In the input, {done.verdict.reason}."
    yield f"Wrote {done.frames} frames at {rate}."
    if not done.rate and done.verdict.kind == "film":
        film = format_rate(done.verdict.rate)
        yield f"Not every picture fits {film} fps: {flag('pictures')} forces that rate."
    yield f"Dropped {done.dropped or 'no'} {'' if done.lost else 'repeated '}frames."
    yield from (f"Converted {what}." for what in done.converted)
    yield from (f"Left out {what}." for what in done.left_out)
    yield from (f"Lost, as accepted: {what}." for what in done.lost)


def _prepare() -> None:
    try:
        import numpy  # noqa: F401
    except ImportError:
        raise MissingDependency(
            "this command needs the video extra, which is NumPy: run `pipx inject judderd numpy`, "
            "`pip install numpy` or `sudo apt install python3-numpy`, as you installed judderd"
        ) from None
    # Unwinding ends the ffmpeg processes and removes the draft.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, lambda caught, _: sys.exit(128 + caught))


def _target_rate(text: str) -> Fraction:
    if text != "display":
        return parse_rate(text)
    from judderd.cli.modes import current_refresh_rate

    return current_refresh_rate()


@contextlib.contextmanager
def _progress(*, shown: bool) -> Iterator["Progress"]:
    """One line that is redrawn on a terminal; elsewhere, a line for each tenth."""
    terminal = sys.stderr.isatty()
    step = 1 if terminal else 10
    last = ""

    def show(stage: str, done: float) -> None:
        nonlocal last
        line = f"{stage:9} {int(done * 100) // step * step:3} %"
        if shown and line != last:
            print(line, end="\r" if terminal else "\n", file=sys.stderr, flush=True)
            last = line

    try:
        yield show
    finally:
        if terminal:
            print(" " * len(last), end="\r", file=sys.stderr, flush=True)


def _probe_data(found: "Probe") -> dict[str, object]:
    stream, verdict = found.stream, found.verdict
    return {
        "container_fps": float(stream.rate),
        "header_fps": float(stream.header) if stream.header else None,
        "content_fps": float(verdict.rate),
        "content_rate": str(verdict.rate),
        "kind": verdict.kind,
        "cadence": verdict.cadence,
        "confidence": round(verdict.confidence, 3),
        "confident": verdict.confident,
        "reason": verdict.reason,
        "telecine": found.telecine,
        "interlaced": stream.interlaced,
        "video_regions": sorted(verdict.video_regions),
        "segments": [
            {
                "start_s": round(float(segment.start / stream.grid), 3),
                "end_s": round(float(segment.end / stream.grid), 3),
                "kind": segment.kind,
                "cadence": segment.runs,
            }
            for segment in verdict.segments
        ],
        "frames_examined": found.frames,
        "sampled": found.sampled,
        "truncated": found.truncated,
        "mpv_filter": found.mpv_filter,
    }


def _probe_lines(found: "Probe") -> Iterator[str]:
    stream, verdict = found.stream, found.verdict
    telecine = f", {found.telecine} telecine" if found.telecine else ""
    misstated = stream.header and stream.header != stream.rate
    stated = f" (its header says {format_rate(stream.header or 0)})" if misstated else ""
    doubt = "" if verdict.confident else ", not sure"
    examined = f"{found.frames} frames" + (", in samples" if found.sampled else "")
    yield from table(
        [
            ("Kind", _named(verdict.kind, verdict.cadence) + telecine),
            ("True rate", f"{format_rate(verdict.rate)} fps"),
            ("Container", f"{format_rate(stream.rate)} fps{stated}"),
            ("Confidence", f"{verdict.confidence:.0%}{doubt}: {verdict.reason}"),
            ("Examined", examined + (" (the file is truncated)" if found.truncated else "")),
        ]
    )
    if len(verdict.segments) > 1:
        yield ""
        rows = [
            (_clock(s.start / stream.grid), _clock(s.end / stream.grid), _named(s.kind, s.runs))
            for s in verdict.segments
        ]
        yield from table([("From", "To", "Cadence"), *rows])


def _named(kind: str, runs: tuple[int, ...]) -> str:
    return f"{kind} {':'.join(map(str, runs))}" if len(runs) > 1 else kind


def _clock(seconds: Fraction) -> str:
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{hundredths / 100:05.2f}"
