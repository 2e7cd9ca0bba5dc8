"""judderctl tune."""

import argparse
import contextlib
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from judderd.cli.local import add_display_arguments, local_displays
from judderd.cli.mode_list import read_mode_list
from judderd.cli.report import add_json_flag, report, table
from judderd.cli.trial import Trial, ask, hears_yes, measure_now
from judderd.cli.wording import Values, judder_text, mode_text
from judderd.decision.request import MAX_CLOCK_ERROR_PPM, TRIAL_MS
from judderd.decision.tuned_modes import TunedMode, load_tuned_modes, save_tuned_modes
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.display.panel import marked_modes
from judderd.display.tuning import tune_output
from judderd.errors import BackendFailed, InvalidInput, JudderError, UnknownPlayback
from judderd.selection.choice import Candidate, Offer, Rules, choose
from judderd.selection.mode_json import mode_to_json
from judderd.selection.modes import Mode
from judderd.selection.plan import describe
from judderd.selection.rates import format_rate, parse_rate
from judderd.selection.tuning import TOLERANCE
from judderd.system.files import read_bytes
from judderd.vblank.meter import Reading

_MAX_EDID_BYTES = 32 * 1024
_MEASURE_S = 3
_MAX_MISS_PPM = 100  # a pixel clock is made in steps, which differ from one to the next
_NO_RANGE = (
    "The EDID states no range. Only the vertical blanking is longer, with the pixel clock "
    "trimmed down to fit, and the panel may refuse that."
)


def configure_tune(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fps", metavar="FPS", nargs="?", help="the frame rate to tune for")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--dry-run", action="store_true", help="only print the mode")
    action.add_argument("--list", action="store_true", help="list the confirmed modes")
    action.add_argument("--forget", action="store_true", help="forget those for FPS, or all")
    parser.add_argument(
        "--modes", type=Path, metavar="FILE", help="for --dry-run: the output of `modes --json`"
    )
    parser.add_argument("--edid", type=Path, metavar="FILE", help="the EDID that goes with --modes")
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_tune)


def _tune(args: argparse.Namespace) -> None:
    fps = parse_rate(args.fps) if args.fps else None
    if (args.modes or args.edid) and not (args.dry_run and args.modes):
        raise InvalidInput("--modes goes with --dry-run, and --edid with --modes")
    if args.list or args.forget:
        _manage(args, fps)
    elif not fps:
        raise InvalidInput("give the frame rate to tune for, or --list or --forget")
    elif args.modes:
        output = _output_from_files(args.modes, args.edid)
        _show(args, _compare(fps, output, tune_output(output, output.modes, fps), 0))
    else:
        _tune_display(args, fps)


def _manage(args: argparse.Namespace, fps: Fraction | None) -> None:
    stored = load_tuned_modes()
    identity = local_displays(args.backend).pick(args.output).identity if args.output else None
    named = [it for it in stored if fps in (None, it.fps) and identity in (None, it.identity)]
    if args.forget and named:
        save_tuned_modes([it for it in stored if it not in named])
    data = [
        {
            "display": it.display,
            "identity": it.identity,
            "fps": float(it.fps),
            **mode_to_json(it.mode),
            "modeline": it.mode.modeline,
        }
        for it in named
    ]
    rows = [
        ["Forgot" * args.forget, it.display, f"{format_rate(it.fps)} fps", str(it.mode)]
        for it in named
    ]
    report(
        args,
        {"modes": data},
        [line.strip() for line in table(rows)] or ["There is no such tuned mode."],
    )


def _output_from_files(modes_path: Path, edid_path: Path | None) -> Output:
    modes = read_mode_list(modes_path)
    edid = read_bytes(edid_path, _MAX_EDID_BYTES) if edid_path else b""
    output = Output("", tuple(modes), max(modes, key=lambda mode: mode.preferred), edid_bytes=edid)
    if edid_path and not output.edid:
        raise InvalidInput(f"{edid_path} is not a binary EDID")
    return output


def _tune_display(args: argparse.Namespace, fps: Fraction) -> None:
    displays = local_displays(args.backend)
    backend, output = displays.backend, displays.pick(args.output)
    backend.tune(output, fps, 0)  # refuse before the wait for a measurement
    measured = measure_now(displays, output.name, _MEASURE_S).describe()
    error_ppm = measured["difference_ppm"] or 0.0
    if abs(error_ppm) > MAX_CLOCK_ERROR_PPM or (measured["uncertainty_ppm"] or 0) > TOLERANCE * 1e6:
        error_ppm = 0.0  # no crystal is that far off, and a vague figure corrects nothing
    mode = backend.tune(output, fps, error_ppm)
    result = _compare(fps, output, mode, error_ppm)
    if args.dry_run:
        _show(args, result)
        return
    if _is_listed(mode, output):
        report(args, {**result, "stored": False}, [result["warning"]])
        return
    others = [
        it
        for it in load_tuned_modes()
        if (it.identity, it.backend, it.fps, it.mode.size)
        != (output.identity, backend.name, fps, mode.size)
    ]
    if not args.json:
        _show(args, result)
    reading = _try_out(displays, output, fps, mode, error_ppm)
    save_tuned_modes(
        [*others, TunedMode(output.identity, output.title or output.name, backend.name, fps, mode)]
    )
    hz = reading.steady and reading.steady.hz
    lines = [
        f"The display ran at a measured {hz:.4f} Hz."
        if hz
        else f"Could not check that the display really ran at this rate: {reading.note}.",
        "Stored. From now on judderd can choose this mode.",
    ]
    report(args, {**result, "stored": True, "checked": bool(hz), "measured_hz": hz}, lines)


def _try_out(
    displays: Displays, output: Output, fps: Fraction, mode: Mode, error_ppm: float
) -> Reading:
    """Raises unless the user confirms the mode and no measurement contradicts it."""
    seconds = TRIAL_MS // 1000
    ask(f"If the picture is good, type yes and Enter within {seconds} s:")
    options = {"player": "judderctl tune", "output": output.name, "tune": True}
    trial = Trial(float(fps), options | {"clock_error_ppm": error_ppm})
    deadline = time.monotonic() + seconds
    with contextlib.suppress(UnknownPlayback):  # the time ran out
        if not trial.reaches(float(mode.rate)):
            raise BackendFailed(f"the tuned mode was not set. {trial.plan['reason']}")
        reading = measure_now(displays, output.name, _MEASURE_S)
        trial.update()
        if doubt := _doubt(reading, float(fps * round(mode.rate / fps)), output, error_ppm):
            raise BackendFailed(f"{doubt}. The display goes back, and nothing is stored")
        if hears_yes(max(0, deadline - time.monotonic())) and trial.update()["tuned"]:
            return reading
    raise JudderError("not confirmed: the display goes back, and nothing is stored")


def _doubt(reading: Reading, wanted_hz: float, output: Output, error_ppm: float) -> str | None:
    """Why the measurement rules the mode out: a driver may accept it and send another timing."""
    if not (clock := reading.steady):
        return f"the rate could not be measured: {reading.note}" if reading.has_source else None
    old_hz = float(output.current.rate) * (1 + error_ppm / 1e6)
    miss_ppm, from_old_ppm = (abs(clock.hz / hz - 1) * 1e6 for hz in (wanted_hz, old_hz))
    noise_ppm = 3 * clock.uncertainty_ppm + TOLERANCE * 1e6
    if from_old_ppm + noise_ppm < miss_ppm and from_old_ppm < _MAX_MISS_PPM:
        return f"the driver accepted the mode but kept the old timing, {clock.hz:.4f} Hz"
    if miss_ppm > _MAX_MISS_PPM + noise_ppm:
        return f"the display runs at {clock.hz:.4f} Hz instead of {wanted_hz:.4f} Hz"
    return None


def _compare(fps: Fraction, output: Output, tuned: Mode, error_ppm: float) -> Values:
    listed = [mode for mode in marked_modes(output) if not mode.tuned]
    best = choose(fps, Offer(listed, output.current), Rules()).winner.mode
    really = replace(best, rate=best.rate * (1 + Fraction(error_ppm) / 10**6))
    return {
        "fps": float(fps),
        "modeline": tuned.modeline,
        "mode": mode_to_json(tuned),
        "refresh_hz": float(tuned.rate),
        "error_ppm": float(Candidate.of(fps, tuned, Rules()).cadence.speed - 1) * 1e6,
        "clock_error_ppm": error_ppm,
        "before": describe(Candidate.of(fps, really, Rules())),
        "after": describe(Candidate.of(fps, tuned, Rules())),
        "warning": _warning(tuned, output),
    }


def _is_listed(tuned: Mode, output: Output) -> bool:
    own = (mode for mode in marked_modes(output) if not (mode.tuned or mode.made_up))
    return any(mode.key == tuned.key for mode in own)


def _warning(tuned: Mode, output: Output) -> str | None:
    if _is_listed(tuned, output):
        return "The display already lists this very mode, so there is nothing to tune."
    return None if output.edid and output.edid.limits else _NO_RANGE


def _show(args: argparse.Namespace, result: Values) -> None:
    rows = [
        [when, mode_text(result[when]), judder_text(result[when])] for when in ("before", "after")
    ]
    lines = table(rows)
    if result["modeline"]:
        lines.append(f'Modeline "judderd-{format_rate(result["refresh_hz"])}" {result["modeline"]}')
    if result["clock_error_ppm"]:
        lines.append(
            f"This allows for a measured clock error of {result['clock_error_ppm']:+.1f} ppm."
        )
    report(args, result, lines + [result["warning"]] * bool(result["warning"]))
