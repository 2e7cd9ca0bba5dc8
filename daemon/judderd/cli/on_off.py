"""judderctl off, on and toggle."""

import argparse
from functools import partial

from judderd.cli.report import add_json_flag, report
from judderd.system.bus_call import call_daemon


def _configure(call: tuple[str] | tuple[str, str, bool], parser: argparse.ArgumentParser) -> None:
    def run(args: argparse.Namespace) -> None:
        (enabled,) = call_daemon(*call)
        state = "on" if enabled else "off, until `judderctl on` or the next login"
        report(args, {"enabled": enabled}, [f"judderd is {state}."])

    add_json_flag(parser)
    parser.set_defaults(run=run)


configure_off = partial(_configure, ("SetEnabled", "b", False))
configure_on = partial(_configure, ("SetEnabled", "b", True))
configure_toggle = partial(_configure, ("Toggle",))
