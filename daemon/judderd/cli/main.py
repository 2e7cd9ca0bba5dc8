"""The judderctl entry point. Only the chosen command is imported, to keep start-up short."""

import argparse
import importlib
import os
import sys

from judderd import __version__
from judderd.errors import JudderError
from judderd.text import printable

# Each module has `configure_<command>(parser)`, which sets `run(args) -> exit status or None`.
COMMANDS = {
    "status": ("status", "show what is playing, and why the display did or did not switch"),
    "off": ("on_off", "restore the display, and stop switching until `on` or the next login"),
    "on": ("on_off", "start switching again"),
    "toggle": ("on_off", "turn judderd off if it is on, and on if it is off"),
    "play": ("playback", "switch the display for a frame rate, until `stop`"),
    "stop": ("playback", "undo `play`, or end another player's hold on the display"),
    "run": ("playback", "run any player with the display matched to its film"),
    "modes": ("modes", "list a display's modes"),
    "choose": ("modes", "show which mode a frame rate gets, and why"),
    "measure": ("measure", "measure the display's real refresh rate"),
    "verify": ("verify", "watch the screen while a film plays, and count the judder"),
    "pattern": ("pattern", "show how many refreshes each frame gets"),
    "jitter": ("jitter", "compare ways to smooth mouse and touch motion"),
    "test-card": ("test_card", "show a moving bar, to see judder for yourself"),
    "probe": ("video", "find a video's true frame rate"),
    "retime": ("video", "drop a video's repeated frames, or convert its rate"),
    "tune": ("tune", "make and try a refresh rate that the display does not list"),
    "strobe": ("strobe", "flash the backlight for sharper motion"),
    "setup": ("setup", "install the player plugins, and start judderd with the desktop"),
    "doctor": ("doctor", "check the installation and say how to fix it"),
}


def build_parser(commands: list[str]) -> argparse.ArgumentParser:
    """A parser that knows the arguments of `commands`; given none, it lists them all."""
    parser = argparse.ArgumentParser(
        prog="judderctl", description="Show and control what judderd does to the display."
    )
    parser.add_argument("--version", action="version", version=f"judderctl {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in commands or COMMANDS:
        module, summary = COMMANDS[name]
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if commands:
            group = importlib.import_module(f"judderd.cli.{module}")
            getattr(group, f"configure_{name.replace('-', '_')}")(subparser)
    return parser


def main() -> int:
    try:
        args = build_parser([word for word in sys.argv[1:2] if word in COMMANDS]).parse_args()
        status: int | None = args.run(args)
        sys.stdout.flush()
    except JudderError as error:
        print(f"judderctl: {printable(str(error))}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
        return 1
    return status or 0
