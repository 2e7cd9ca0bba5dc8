"""Lists what programs can rely on, a line for each flag, D-Bus member and JSON key.

surface.txt is this module's output on the releases. To add one, append its new lines.
"""

import argparse
import contextlib
from xml.etree import ElementTree

from judderd.cli import main as judderctl
from judderd.service import main as judderd
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import make_film
from tests.lab.processes import judderctl_json, private_home, run
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
JSON_COMMANDS = """play 23.976; status; modes; choose 25; choose 25 --rates 50,60; doctor;
measure --seconds 0.5; pattern 24 60 --compare; jitter --input-hz 120 --display-hz 90;
tune 48 --dry-run; tune --list; strobe plan --max-hz 120 --frame-ms 10,20; test-card --seconds 1;
probe IN; retime IN OUT"""


def _arguments(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subparser in action.choices.values():
                yield from _arguments(subparser)
            continue
        for name in action.option_strings or [f"<{action.dest}>"]:
            yield f"{parser.prog} {name}"
            yield from (f"{parser.prog} {name} {choice}" for choice in action.choices or ())


def _members():
    xml = run("gdbus", "introspect", "--session", "--xml", "--dest", NAME, "-o", PATH).stdout
    for member in ElementTree.fromstring(xml).find(f"interface[@name='{NAME}']"):
        types = (f"{it.get('direction', 'out')} {it.get('type')}" for it in member.iter("arg"))
        yield f"{member.tag} {member.get('name')}({', '.join(types)})"


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
    else:
        kinds = {bool: " switch", int: " number", float: " number", str: " text"}
        yield path + kinds.get(type(value), "")


def _json(daemon):
    film = make_film(seconds=3)
    files = {"IN": film, "OUT": film.with_name("out.mkv")}
    for command in map(str.split, JSON_COMMANDS.split(";")):
        found = judderctl_json(*(files.get(word, word) for word in command), check=False)
        if command == ["doctor"]:
            del found["system"], found["daemon"]  # the machine's own, and `status` again
        yield from _keys(f"judderctl {' '.join(command)} --json: ", found)
    yield from _keys("NowPlaying: ", daemon.client.play(25)[1])


def surface():
    with dummy_xorg(TV), private_bus(), contextlib.ExitStack() as stack:
        daemon = Daemon(stack).start()
        parsers = judderd.build_parser(), judderctl.build_parser(list(judderctl.COMMANDS))
        return {
            *(it for parser in parsers for it in _arguments(parser)),
            *_members(),
            *_json(daemon),
        }


if __name__ == "__main__":
    with private_home():
        print(*sorted(surface()), sep="\n")
