"""Write the man pages from the commands' own parsers: manual.py FOLDER."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from judderd.cli import main as judderctl
from judderd.service import main as judderd

_EXIT_STATUS = ".SH EXIT STATUS\n0 when done, 1 on a failure, 2 on wrong usage or input."
_DAEMON_NOTES = r""".SH DESCRIPTION
A player tells judderd its frame rate over the session bus. judderd switches the display to the
mode with the least judder, measures its real clock, and restores the mode when playback ends,
however it ends. It normally runs as the user unit judderd.service, which
.B judderctl setup
installs.
.SH SIGNALS
.TP
.B SIGHUP
Reload the config. If it is wrong, the last good one stays.
.TP
.B SIGTERM, SIGINT
Restore every display and backlight, and exit.
.SH FILES
.TP
.I ~/.config/judderd/config.yaml
The config, over /etc/judderd/config.yaml. None is needed.
.B judderctl setup config
writes one that explains each key.
.TP
.I ~/.local/state/judderd/players.json
The players for which a menu or judderctl has turned judderd off.
.TP
.I ~/.local/state/judderd/journal.json
The modes to restore after a kill.
.TP
.I ~/.local/share/judderd/tuned-modes.json
The modes confirmed in
.BR "judderctl tune" .
.PP
The XDG base directory variables move these."""


def _roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-")
    return r"\&" * escaped.startswith((".", "'")) + escaped


def _subcommands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subparser in action.choices.values():
                yield subparser
                yield from _subcommands(subparser)


def _arguments(parser: argparse.ArgumentParser) -> Iterator[str]:
    for action in parser._actions:
        if action.dest in ("help", "version") or isinstance(action, argparse._SubParsersAction):
            continue
        value = "|".join(action.choices or ()) or action.metavar or action.dest.upper()
        words = [*action.option_strings[-1:], *[str(value)] * (action.nargs != 0)]
        yield f".TP\n.B {_roff(' '.join(words))}\n{_roff((action.help or '') % vars(action))}"


def _page(parser: argparse.ArgumentParser, synopsis: str, other: str, *body: str) -> str:
    head = f'.TH {parser.prog.upper()} 1 "" judderd\n.SH NAME\n{parser.prog} \\- '
    head += f"{_roff(parser.description or '')}\n.SH SYNOPSIS\n.B {parser.prog}\n{synopsis}"
    return "\n".join([head, *body, _EXIT_STATUS, f".SH SEE ALSO\n.BR {other} (1)\n"])


def pages() -> dict[str, str]:
    daemon, control = judderd.build_parser(), judderctl.build_parser(list(judderctl.COMMANDS))
    commands = [
        line
        for command in _subcommands(control)
        for line in (
            f".SS {_roff(command.prog)}",
            _roff(command.description or ""),
            *_arguments(command),
        )
        if line
    ]
    options = [".SH OPTIONS", *_arguments(daemon)]
    return {
        "judderd.1": _page(daemon, "[OPTION...]", "judderctl", _DAEMON_NOTES, *options),
        "judderctl.1": _page(
            control, "COMMAND [ARGUMENT...]", "judderd", ".SH COMMANDS", *commands
        ),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(sys.argv[1], name).write_text(text)
