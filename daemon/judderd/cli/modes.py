"""judderctl modes and choose."""

import argparse
import re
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
from judderd.display.panel import is_panel_port, mark, marked_modes
from judderd.errors import InvalidInput
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.mode_json import mode_to_json
from judderd.selection.modes import Mode
from judderd.selection.plan import describe, make_plan
from judderd.selection.rates import parse_rate, parse_rate_list
from judderd.text import quoted

_FLAGS = ("preferred", "vrr", "tuned", "made_up")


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
    parser.add_argument("--size", metavar="WxH", help="the video's size, for `resolution: video`")
    parser.add_argument("--policy", choices=("smooth", "paper"), help="instead of the config's")
    parser.add_argument("--config", type=Path, metavar="FILE", help="read only this config file")
    add_display_arguments(parser)
    add_json_flag(parser)
    parser.set_defaults(run=_choose)


def current_refresh_rate() -> Fraction:
    return local_displays().pick(None).current.rate


def _modes(args: argparse.Namespace) -> None:
    output = local_displays(args.backend).pick(args.output)
    listed = [
        mode_to_json(mode) | {"current": mode == output.current, "made_up": mode.made_up}
        for mode in marked_modes(output)
    ]
    rows = [
        [
            "*" * mode["current"],
            f"{mode['width']}x{mode['height']}{'i' * mode['interlaced']}",
            f"{mode['refresh_hz']:10.6f} Hz",
            " ".join(flag.replace("_", "-") for flag in _FLAGS if mode[flag]),
        ]
        for mode in listed
    ]
    data = {"name": output.name, "display": output.title, "modes": listed}
    report(args, data, [f"{output.name}  {output.title}".rstrip(), *table(rows)])


def _choose(args: argparse.Namespace) -> None:
    fps, config = parse_rate(args.fps), load_config(args.config)
    width, height = (0, 0) if args.size is None else _parse_size(args.size)
    # The rate of `25i` is taken as typed, so it cannot be one of fields.
    interlaced = args.fps.strip().lower().endswith("i") and fps > 30

    def rules(output: Output | None) -> Rules:
        configured = config.settings(output).rules
        return replace(configured, policy=args.policy or configured.policy)

    if args.rates is not None or args.modes:
        if args.modes:
            modes = read_mode_list(args.modes)
            if is_panel_port(args.output or "") and not any(mode.made_up for mode in modes):
                modes = mark(modes)
        else:
            modes = [Mode(0, 0, rate) for rate in set(parse_rate_list(args.rates))]
        current = next((mode for mode in modes if mode.preferred), None)
        output = Output(args.output or "", tuple(modes), current or modes[0])
        choice = choose(fps, Offer(modes, current), rules(output), height, width, interlaced)
    else:
        displays = local_displays(args.backend)
        output = displays.pick(args.output)
        request = Request(fps, width=width, height=height, interlaced=interlaced)
        choice = decide(request, displays, output, output.current, rules(output))
    candidates = [describe(it) | {"chosen": it is choice.winner} for it in choice.candidates]
    plan = make_plan(output.name, choice) | {"candidates": candidates}
    report(args, plan, _choice_lines(plan, choice.step))


def _choice_lines(plan: Values, step: str | None) -> Iterator[str]:
    rows = [
        ["*" * it["chosen"], mode_text(it), it["match"], pattern_text(it), judder_text(it)]
        for it in plan["candidates"]
    ]
    if rows:
        yield from table([["", "mode", "match", "pattern", "judder"], *rows])
        yield ""
    yield plan["reason"]
    matches = [it["match"] for it in plan["candidates"]]
    if step == "uneven" and matches.count("cadence") > 1:
        yield "The most regular pattern wins: a rare glitch is easier to see than a steady rhythm."
    elif step == "even" and matches.count("exact") + matches.count("near") > 1:
        yield "The closest match wins. In a near tie, the current mode and `multiple` decide."


def _parse_size(text: str) -> tuple[int, int]:
    if not (
        typed := re.fullmatch(r"\s*([1-9]\d{0,4})\s*[x\xd7]\s*([1-9]\d{0,4})\s*", text.lower())
    ):
        raise InvalidInput(f"{quoted(text)} is not a size: write it like 1920x1080")
    return int(typed[1]), int(typed[2])
