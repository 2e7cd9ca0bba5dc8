"""judderctl off, on and toggle."""

import argparse
from functools import partial

from judderd.cli.report import add_json_flag, report
from judderd.system.bus_call import call_daemon
from judderd.text import printable


def configure_toggle(parser: argparse.ArgumentParser) -> None:
    add_json_flag(parser)
    parser.set_defaults(run=lambda args: _report_state(args, *call_daemon("Toggle")))


def _configure(enabled: bool, parser: argparse.ArgumentParser) -> None:
    def run(args: argparse.Namespace) -> None:
        if args.player is None:
            _report_state(args, *call_daemon("SetEnabled", "b", enabled))
            return
        call_daemon("SetPlayerEnabled", "sb", printable(args.player), enabled)
        line = f"judderd {'may switch' if enabled else 'never switches'} for {args.player}."
        report(args, {"player": args.player, "enabled": enabled}, [line])

    effect = "switch for this player again" if enabled else "never switch for this one player"
    parser.add_argument("--player", metavar="NAME", help=f"{effect}; `status` shows its name")
    add_json_flag(parser)
    parser.set_defaults(run=run)


def _report_state(args: argparse.Namespace, enabled: bool) -> None:
    state = "on" if enabled else "off, until `judderctl on` or the next login"
    report(args, {"enabled": enabled}, [f"judderd is {state}."])


configure_off = partial(_configure, False)
configure_on = partial(_configure, True)
