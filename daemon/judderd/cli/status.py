"""judderctl status."""

import argparse
import sys
import time
from collections.abc import Iterator

from judderd.cli.report import add_json_flag, report
from judderd.cli.wording import Values, cadence_text, clock_text, mode_text
from judderd.selection.rates import format_rate
from judderd.system.bus_call import call_daemon

# D-Bus leaves out what has no value; JSON says null.
_OUTPUT_NULLS = (
    "measured_hz difference_ppm uncertainty_ppm clock_note restores_to "
    "vrr_capable vrr_enabled vrr_range_hz"
)
_PLAYBACK_NULLS = "pid slip_seconds dropped_frames mistimed_frames"


def configure_status(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--watch",
        action="store_true",
        help="keep it up to date; with --json, print a line for each change",
    )
    add_json_flag(parser)
    parser.set_defaults(run=_status)


def read_status() -> Values:
    status: Values = call_daemon("GetStatus")[0]
    for items, nulls in (
        (status["outputs"], _OUTPUT_NULLS),
        (status["playbacks"], _PLAYBACK_NULLS),
    ):
        for item in items:
            item.update({key: None for key in nulls.split() if key not in item})
    return status


def _status(args: argparse.Namespace) -> None:
    if args.watch and args.json:
        from judderd.cli._watch import print_changes

        print_changes(read_status)
    while True:
        status = read_status()
        if args.watch and sys.stdout.isatty():
            print("\033[H\033[J", end="")
        report(args, status, _lines(status))
        if not args.watch:
            return
        sys.stdout.flush()
        time.sleep(1)


def _lines(status: Values) -> Iterator[str]:
    yield f"judderd {status['version']}, backend {status['backend']}"
    troubled = "backend_error" in status or not status.get("enabled", True)
    if not (troubled or status["playbacks"]) and (last := status.get("last_playback")):
        yield f"Last played: {_playback_text(last)}"
    if "why" in status and (troubled or not status["playbacks"]):
        yield status["why"]
    if status["backend"] == "mutter":
        from judderd.installation._gnome_shell import missing_step

        if step := missing_step():
            yield f"GNOME hides most players' windows. One step remains: {step}"
    if "last_fault" in status:
        yield f"Last fault: {status['last_fault']}"
    for output in status["outputs"]:
        yield ""
        yield f"{output['name']}  {output['display']}".rstrip()
        playing = [it for it in status["playbacks"] if it["output"] == output["name"]]
        playing.sort(key=lambda it: (it.get("active", True), it.get("holds_display", False)))
        yield from (f"  {label:9}{text}" for label, text in _rows(output, playing))
    present = {output["name"] for output in status["outputs"]}
    for playback in status["playbacks"]:
        if playback["output"] not in present:
            yield f"Waiting for {playback['output']}: {_with_state(playback)}"


def _rows(output: Values, playing: list[Values]) -> Iterator[tuple[str, str]]:
    if playing:
        yield playing[-1].get("state", "playing"), _playback_text(playing[-1])
    else:
        yield "playing", "nothing"
    yield from (("also", _with_state(playback)) for playback in reversed(playing[:-1]))
    back = f" (returns to {output['restores_to']})" if output["restores_to"] else ""
    yield "mode", mode_text(output) + back
    if playing:
        newest = playing[-1]
        if newest["fps"]:
            yield "rate", f"from {newest.get('rate_note', 'the player')}"
            yield "cadence", cadence_text(newest)
        yield "why", newest["reason"]
        if newest["dropped_frames"] is not None:
            yield (
                "frames",
                f"{newest['dropped_frames']} dropped, {newest['mistimed_frames'] or 0} mistimed",
            )
    left_alone = playing and not playing[-1].get("active", True)
    note = "judderd is leaving this video alone" if left_alone else output["clock_note"]
    yield "clock", clock_text(output, output["clock_source"], note)
    if output["vrr_capable"] or output["vrr_enabled"]:
        state = {True: "on", False: "off", None: "supported"}[output["vrr_enabled"]]
        span = ", {} to {} Hz".format(*output["vrr_range_hz"]) if output["vrr_range_hz"] else ""
        yield "VRR", state + span
    if output["strobe"]["state"] != "off":
        yield "strobe", strobe_text(output["strobe"])


def strobe_text(strobe: Values) -> str:
    if strobe["state"] != "pulsing":
        return str(strobe["state"]) + (f": {strobe['reason']}" if "reason" in strobe else "")
    return (
        "pulsing, {dark_ms:.2f} ms dark, {pulse_ms:.2f} ms at {level:.0%}, mean {mean_level:.0%}"
    ).format(**strobe) + ("" if strobe["real_time"] else ", without real-time priority")


def _playback_text(playback: Values) -> str:
    rate = f"{format_rate(playback['fps'])} fps" if playback["fps"] else "rate unknown"
    return f"{playback['player']}, {rate} (id {playback['id']})"


def _with_state(playback: Values) -> str:
    return f"{_playback_text(playback)}, {playback.get('state', 'playing')}"
