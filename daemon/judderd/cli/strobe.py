"""judderctl strobe."""

import argparse
import re
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from yaml import ScalarNode

from judderd.cli.local import add_display_arguments, local_displays
from judderd.cli.report import add_json_flag, report, table
from judderd.cli.wording import Values
from judderd.config.settings import load_config
from judderd.config.strobe_config import KEYS
from judderd.errors import InvalidInput, LimitExceeded, NotSupported, StorageFailed
from judderd.selection.rates import format_rate, parse_rate
from judderd.strobe import picture
from judderd.strobe.devices import take_light
from judderd.strobe.priority import real_time, sleep_until
from judderd.strobe.speed import measure, percentile
from judderd.strobe.waveform import TOO_SLOW, Phase, Profile, fit, mean_level, milliseconds
from judderd.text import quoted

_MAX_FRAMES = 10_000
_TEST_ROUNDS = 500
_START_LIMIT_S, _FIRST_PULSE_LIMIT_S = 60, 3
_MILLISECONDS = re.compile(r"(\d{1,6}(?:[.,]\d{0,20})?|[.,]\d{1,20})(?:ms)?", re.A)
_PROFILE_OPTIONS = {
    "dark": "the dark time, like 5ms",
    "pulse": "the pulse's width, like 2ms",
    "level": "the pulse's level, like 80%%",
}


def configure_strobe(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Flashing light can cause seizures. Read the warning in the manual first."
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    plan, test, on, off = (
        actions.add_parser(name, help=summary, description=summary)
        for name, summary in (
            ("plan", "show the waveform, beside that of a fixed pulse"),
            ("test", "measure whether a light is fast enough; nothing flashes"),
            ("on", "start the strobe"),
            ("off", "stop the strobe"),
        )
    )
    plan.add_argument("--max-hz", required=True, metavar="H", help="the display's highest rate")
    plan.add_argument("--frame-ms", required=True, metavar="A,B,…", help="each refresh's length")
    plan.add_argument("--svg", type=Path, metavar="FILE", help="also draw it into this file")
    test.add_argument("--device", metavar="NAME", help="the light (default: the profile's)")
    test.add_argument("--max-hz", metavar="H", help="judge it for this rate (default: the mode's)")
    test.add_argument("--config", type=Path, metavar="FILE", help="read only this config file")
    add_display_arguments(test)
    for action in (plan, test):
        for name, summary in _PROFILE_OPTIONS.items():
            action.add_argument(f"--{name}", help=summary)
    on.add_argument("--output", metavar="NAME", help="the output (default: the primary one)")
    off.add_argument("--output", metavar="NAME", help="the output (default: all)")
    for action, run in ((plan, _plan), (test, _test), (on, _switch), (off, _switch)):
        add_json_flag(action)
        action.set_defaults(run=run)


def _with_options(profile: Profile, args: argparse.Namespace) -> Profile:
    """The options are read exactly as the config's keys are."""
    for name in _PROFILE_OPTIONS:
        if (typed := getattr(args, name)) is not None:
            try:
                profile = replace(profile, **{name: KEYS[name](ScalarNode("", typed))})
            except InvalidInput as error:
                raise InvalidInput(f"--{name}: {error}") from None
    return profile


def _plan(args: argparse.Namespace) -> None:
    max_hz = parse_rate(args.max_hz)
    try:
        shape = fit(_with_options(Profile(), args), max_hz)
    except NotSupported as error:
        raise InvalidInput(str(error)) from None
    lengths = _read_lengths(args.frame_ms, max_hz)
    cycles, naive = list(map(shape.cycle, lengths)), list(map(shape.naive_cycle, lengths))
    if args.svg:
        drawing = picture.draw({"Dark, pulse, then the mean": cycles, "A fixed pulse": naive})
        try:
            args.svg.write_text(drawing)
        except OSError as error:
            raise StorageFailed(f"cannot write {args.svg}: {error.strerror}") from None
    data = {
        "max_hz": float(max_hz),
        "mean_level": float(shape.mean),
        "cycles": list(map(_describe_cycle, cycles)),
        "naive_cycles": list(map(_describe_cycle, naive)),
    }
    rows = [
        [
            milliseconds(length),
            ", ".join(f"{it.name} {milliseconds(it.ns)} at {float(it.level):.0%}" for it in ours),
            *(f"{float(mean_level(cycle)):.2%}" for cycle in (ours, theirs)),
        ]
        for length, ours, theirs in zip(lengths, cycles, naive, strict=True)
    ]
    note = [f"Steady, because {TOO_SLOW}."] * any(len(cycle) == 1 for cycle in cycles)
    report(args, data, table([["refresh", "light", "mean", "with a fixed pulse"], *rows]) + note)


def _read_lengths(text: str, max_hz: Fraction) -> list[int]:
    """Commas separate the items, unless semicolons or spaces already do."""
    text = re.sub(r"\s+ms", "ms", text.lower()).strip(" ,;")
    items = re.split(r"\s*;\s*|\s*,?\s+" if re.search(r"[;\s]", text) else ",", text)
    if len(items) > _MAX_FRAMES:
        raise LimitExceeded(f"--frame-ms: more refreshes than the limit of {_MAX_FRAMES}")
    lengths, shortest = [], 10**9 // max_hz
    for item in items:
        if not (typed := _MILLISECONDS.fullmatch(item)):
            raise InvalidInput(f"--frame-ms: {quoted(item)} is not a time: write like 7,8.3,12")
        length = round(Fraction(typed[1].replace(",", ".")) * 10**6)
        if length < shortest * 0.98:  # people round: 6.9 ms means 144 Hz
            raise InvalidInput(
                f"--frame-ms: {quoted(item)} is shorter than the {milliseconds(shortest)} "
                f"of a refresh at {format_rate(max_hz)} Hz"
            )
        lengths.append(max(length, shortest))
    return lengths


def _describe_cycle(cycle: list[Phase]) -> Values:
    return {
        "ms": sum(phase.ns for phase in cycle) / 1e6,
        "mean_level": float(mean_level(cycle)),
        "phases": [{"name": it.name, "level": float(it.level), "ms": it.ns / 1e6} for it in cycle],
    }


def _test(args: argparse.Namespace) -> int:
    needs_display = args.output or not (args.device and args.max_hz)
    output = local_displays(args.backend).pick(args.output) if needs_display else None
    profile = _with_options(load_config(args.config).settings(output).strobe, args)
    max_hz = output.current.rate if output and not args.max_hz else parse_rate(args.max_hz)
    device, name = args.device or profile.device, output.name if output else ""
    with take_light(device, name) as light, real_time() as granted:
        speed = measure(light, _TEST_ROUNDS, time.monotonic_ns, sleep_until)
    refusal, verdict = None, f"Fast enough for this profile at {format_rate(max_hz)} Hz."
    try:
        speed.check(shape := fit(profile, max_hz))
        if speed.delay_ns(99) > shape.tolerance_ns:
            verdict += " The slowest edges would miss their deadline, and so stop the strobe."
    except NotSupported as error:
        refusal, verdict = str(error), f"Refused: {error}."
    data = {"device": str(light.folder), "real_time": granted, "usable": not refusal}
    rows = [["", "median", "99th percentile"]]
    for key, label, values in (
        ("write_ms", "write time", speed.writes_ns),
        ("lateness_ms", "wake-up lateness", speed.lateness_ns),
    ):
        median, p99 = percentile(values, 50), percentile(values, 99)
        data[key] = {"median": median / 1e6, "p99": p99 / 1e6}
        rows.append([label, milliseconds(median), milliseconds(p99)])
    heading = f"{light.folder}, {'with' if granted else 'without'} real-time priority"
    report(args, data | {"reason": refusal}, [heading, *table(rows), verdict])
    return 1 if refusal else 0


def _switch(args: argparse.Namespace) -> None:
    from judderd.cli.status import strobe_text
    from judderd.system.bus_call import call_daemon  # planning needs no PyGObject

    (strobe,) = call_daemon("SetStrobe", "sb", args.output or "", args.action == "on")
    name, now = strobe["output"], time.monotonic()
    started, deadline = now, now + _START_LIMIT_S
    while strobe["state"] in ("starting", "steady") and now < deadline:
        if strobe["state"] == "starting":
            started = now
        elif now > started + _FIRST_PULSE_LIMIT_S:
            break
        time.sleep(0.1)
        outputs, now = call_daemon("GetStatus")[0]["outputs"], time.monotonic()
        strobe = next((it["strobe"] for it in outputs if it["name"] == name), {"state": "off"})
    if strobe["state"] == "failed":
        raise NotSupported(f"{name}: the strobe is off: {strobe['reason']}")
    report(args, {"output": name, **strobe}, [f"{name}: {strobe_text(strobe)}"])
