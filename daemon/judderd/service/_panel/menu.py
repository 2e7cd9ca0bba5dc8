"""What the tray's menu says and does."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from judderd.config._players import player_key
from judderd.service._panel.view import View, short_name

_WIDTH = 56  # no tray wraps a label


@dataclass(frozen=True)
class Item:
    label: str = ""  # empty for a separator
    call: tuple[str | bool, ...] = ()  # a method of the daemon, and its arguments
    about: str = ""  # keeps equal lines apart


def items_of(view: View) -> Iterator[Item]:
    for display in view.playing:
        output = display["output"]
        lines = [_summary(view, display["summary"], output)]
        if view.enabled:
            lines += textwrap.wrap(display["reason"].replace("`", '"'), _WIDTH)
        yield from (Item(line, about=f"{output} {row}") for row, line in enumerate(lines))
        yield Item(about=output)
    if view.enabled:
        yield Item("Turn judderd off", ("SetEnabled", False))
    else:
        yield Item("Turn judderd on", ("SetEnabled", True))
    names = {player_key(it["player"]): it["player"] for it in view.playing if not it["in_config"]}
    for name in view.never_players:
        names.pop(player_key(name), None)
    for name in names.values():
        yield Item(f"Never switch for {short_name(name)}", ("SetPlayerEnabled", name, False))
    for name in view.never_players:
        yield Item(f"Switch for {short_name(name)} again", ("SetPlayerEnabled", name, True))


def tooltip_of(view: View) -> str:
    if not view.enabled:
        return "Off until the next login"
    return "; ".join(_summary(view, it["summary"], it["output"]) for it in view.playing) or "On"


def _summary(view: View, summary: str, output: str) -> str:
    return f"{summary} ({output})" if len(view.displays) > 1 else summary
