"""judderctl play, stop and run."""

import argparse
import os
import re
import shutil
import signal
import sys
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from judderd.cli.local import local_displays
from judderd.cli.report import add_json_flag, report
from judderd.cli.wording import Values, cadence_text, mode_text
from judderd.errors import InvalidInput, NoBus, NoDaemon, NoDisplay, UnknownPlayback
from judderd.selection.plan import make_plan
from judderd.selection.rates import parse_rate
from judderd.system.bus_call import call_daemon, pack
from judderd.system.paths import local_path
from judderd.text import quoted

_OUTPUT_HELP = "the output that shows the video (default: the primary one)"
_READ_LIMIT_S = 30
_FILE_OPTION = re.compile(r"--?[\w-]*(file|sub|slave|cover|config)[\w-]*")


def configure_play(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fps", metavar="FPS", help="the frame rate, such as 23.976 or 50i")
    parser.add_argument("--output", metavar="NAME", help=_OUTPUT_HELP)
    add_json_flag(parser)
    parser.set_defaults(run=_play)


def configure_stop(parser: argparse.ArgumentParser) -> None:
    help_text = "as `status` shows it (default: all that `play` opened)"
    parser.add_argument("id", metavar="ID", type=int, nargs="?", help=help_text)
    add_json_flag(parser)
    parser.set_defaults(run=_stop)


def configure_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fps", help="the frame rate (default: that of the file in the command)")
    parser.add_argument("--output", metavar="NAME", help=_OUTPUT_HELP)
    add_json_flag(parser)
    parser.add_argument("command", metavar="CMD", nargs="+", help="the command, after --")
    parser.set_defaults(run=_run)


def _play(args: argparse.Namespace) -> None:
    _show(args, _open(parse_rate(args.fps), player="judderctl", output=args.output, detach=True))


def _stop(args: argparse.Namespace) -> None:
    if args.id is None:
        (status,) = call_daemon("GetStatus")
        ours = (it for it in status["playbacks"] if it["detached"] and it["player"] == "judderctl")
        ids = [playback["id"] for playback in ours]
    elif 0 <= args.id < 2**32:
        ids = [args.id]
    else:
        raise UnknownPlayback(f"there is no playback {args.id}")
    for playback_id in ids:
        call_daemon("Stopped", "u", playback_id)
    lines = [f"Stopped playback {playback_id}." for playback_id in ids]
    report(args, {"stopped": ids}, lines or ["`judderctl play` has nothing open."])


def _run(args: argparse.Namespace) -> None:
    """Replaces this process with the command, so the playback ends with it and signals reach it."""
    program, *arguments = args.command
    fps, video = (parse_rate(args.fps), {}) if args.fps else _video_in(arguments)
    if not shutil.which(program):
        raise InvalidInput(f"there is no command {quoted(program)}")
    try:
        plan = _open(fps, player=Path(program).name, output=args.output, pid=os.getpid(), **video)
    except (NoBus, NoDaemon) as absence:
        plan = _plan_on_bare_kms(video, float(fps), args.output, absence)
    _show(args, plan)
    sys.stdout.flush()
    if plan["backend"] == "kms" and plan.get("active", True) and Path(program).name == "mpv":
        arguments[:0] = [f"--drm-connector={plan['output']}", f"--drm-mode={plan['mode_id']}"]
    time.sleep(plan["settle_ms"] / 1000)
    os.environ["JUDDERD_OUTPUT"] = plan["output"]
    os.environ["JUDDERD_MODE"] = f"{plan['width']}x{plan['height']}@{plan['refresh_hz']:.2f}"
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and exec keeps that
    try:
        os.execvp(program, [program, *arguments])
    except OSError as error:
        raise InvalidInput(f"cannot run {quoted(program)}: {error.strerror}") from None


def _open(fps: Fraction, **options: object) -> Values:
    playback_id, plan = call_daemon("NowPlaying", "da{sv}", float(fps), pack(options))
    time.sleep(plan["pending_ms"] / 1000)
    return {"id": playback_id, "slip_seconds": None, "measured_hz": None, **plan}


def _plan_on_bare_kms(
    video: Values, fps: float, output_name: str | None, absence: Exception
) -> Values:
    """The player sets the mode there and the kernel restores it, so no daemon is needed."""
    from judderd.config.settings import load_config
    from judderd.decision.decide import decide
    from judderd.decision.request import read_request

    try:
        displays = local_displays()
    except NoDisplay:
        raise absence from None
    if displays.backend.sets_modes:
        raise absence
    output = displays.pick(output_name)
    request, rules = read_request(fps, video), load_config().settings(output).rules
    choice = decide(request, displays, output, output.current, rules)
    return make_plan(output.name, choice) | {"backend": displays.backend.name}


def _video_in(arguments: list[str]) -> tuple[Fraction, Values]:
    """The rate of the first argument that is a video, and the evidence to send for it."""
    from judderd.media.packets import sample_file
    from judderd.rate.reading import read_rate

    paths = (local_path(argument) or Path(argument) for argument in arguments)
    files = [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (overlong names)
    # After an option, a file is more likely its value: a cover, or another sound track's film.
    values = {Path(it) for option, it in pairwise(arguments) if _FILE_OPTION.fullmatch(option)}
    refusals = []
    for path in sorted(files, key=values.__contains__):
        try:
            sample = sample_file(path, _READ_LIMIT_S)
        except InvalidInput as refusal:
            refusals.append(f" ({refusal})")
            continue
        rate = read_rate(sample.header, sample.stamps_ns)
        if not rate.fps:
            raise InvalidInput(f"{path} shows no frame rate: give one with --fps")
        alone = len(set(files) - values) == 1  # else the command runs longer than this video
        return rate.fps, {
            "path": path.absolute().as_uri(),
            "header_fps": float(rate.fps),
            "interlaced": sample.interlaced,
            "width": sample.width,
            "height": sample.height,
            "duration_ms": sample.duration_ms if alone else 0,
        }
    cause = refusals[0] if refusals else ""
    raise InvalidInput(f"the command names no local video file{cause}: give its rate with --fps")


def _show(args: argparse.Namespace, plan: Values) -> None:
    number = f" (id {plan['id']})" if "id" in plan else ""
    report(
        args,
        plan,
        [f"{plan['output']}: {mode_text(plan)}, {cadence_text(plan)}{number}", plan["reason"]],
    )
