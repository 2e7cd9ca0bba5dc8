"""judderctl modes and choose."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from judderd.cli.local import add_display_arguments, local_displays
from judderd.cli.mode_list import read_mode_list
from judderd.cli.report import add_json_flag, report, table
from judderd.cli.wording import Values, judder_text, mode_text, pattern_text
from judderd.config.settings import load_config
from judderd.decision.decide import decide
from judderd.decision.request import Request
from judderd.display.backend import Output
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.mode_json import mode_to_json
from judderd.selection.modes import Mode
from judderd.selection.plan import describe, make_plan
from judderd.selection.rates import parse_rate, parse_rate_list


def configure_modes(parser: argparse.ArgumentParser) -> None:
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_modes)


def configure_choose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fps", metavar="FPS", help="the frame rate, such as 23.976 or 50i")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--rates", help="choose among these refresh rates, such as 24,50,60")
    source.add_argument(
        "--modes", type=Path, metavar="FILE", help="choose from `modes --json` output"
    )
    parser.add_argument("--policy", choices=("smooth", "paper"), help="override the config's")
    parser.add_argument("--config", type=Path, metavar="FILE", help="read this config file alone")
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_choose)


def current_refresh_rate() -> Fraction:
    return local_displays().pick(None).current.rate


def _modes(args: argparse.Namespace) -> None:
    output = local_displays(args.backend).pick(args.output)
    listed = [mode_to_json(mode) | {"current": mode == output.current} for mode in output.modes]
    rows = [
        [
            "*" * mode["current"],
            f"{mode['width']}x{mode['height']}{'i' * mode['interlaced']}",
            f"{mode['refresh_hz']:10.6f} Hz",
            " ".join(flag for flag in ("preferred", "vrr", "tuned") if mode[flag]),
        ]
        for mode in listed
    ]
    data = {"name": output.name, "display": output.title, "modes": listed}
    report(args, data, [f"{output.name}  {output.title}".rstrip(), *table(rows)])


def _choose(args: argparse.Namespace) -> None:
    fps, config = parse_rate(args.fps), load_config(args.config)

    def rules(output: Output | None) -> Rules:
        configured = config.settings(output).rules
        return replace(configured, policy=args.policy or configured.policy)

    if args.rates is not None or args.modes:
        if args.modes:
            modes = read_mode_list(args.modes)
        else:
            modes = [Mode(0, 0, rate) for rate in set(parse_rate_list(args.rates))]
        current = next((mode for mode in modes if mode.preferred), None)
        output = Output(args.output or "", tuple(modes), current or modes[0])
        choice = choose(fps, Offer(modes, current), rules(output))
    else:
        displays = local_displays(args.backend)
        output = displays.pick(args.output)
        choice = decide(Request(fps), displays, output, output.current, rules(output))
    candidates = [describe(it) | {"chosen": it is choice.winner} for it in choice.candidates]
    plan = make_plan(output.name, choice) | {"candidates": candidates}
    report(args, plan, _choice_lines(plan))


def _choice_lines(plan: Values) -> Iterator[str]:
    rows = [
        ["*" * it["chosen"], mode_text(it), it["match"], pattern_text(it), judder_text(it)]
        for it in plan["candidates"]
    ]
    yield from table([["", "mode", "match", "pattern", "judder"], *rows])
    yield ""
    yield plan["reason"]
    if sum(it["match"] == plan["match"] for it in plan["candidates"]) > 1:
        if plan["match"] == "cadence":
            yield "Among the fast modes the most frequent glitches win: rare ones stand out."
        elif plan["match"] != "drop":
            yield "The smallest error wins; in a tie the current mode, and then `multiple` decides."
