"""The config's `players`, and one spelling for a player's name."""

import re

from yaml import MappingNode, Node

from judderd.config import yaml_reader as read
from judderd.errors import InvalidInput
from judderd.text import quoted

_EXAMPLE = "write a table like {vlc: no}, with a space after each colon"
_APPLICATION_ID = re.compile(r"[a-z]+(\.[a-z_][\w-]*){2,}")


def plain_name(player: str) -> str:
    """The name without the way by which judderd follows the player."""
    return re.sub(r"\s*\(mpris\)$", "", player.strip(), flags=re.IGNORECASE)


def player_key(player: str) -> str:
    """One for "VLC", "vlc (MPRIS)" and "org.videolan.VLC", or "Plex HTPC" and "plex-htpc"."""
    name = plain_name(player).casefold()
    if _APPLICATION_ID.fullmatch(name):
        name = name.removesuffix(".desktop").rpartition(".")[2]
    return re.sub(r"[\W_]", "", name) or name


def read_players(node: Node) -> dict[str, bool]:
    """Whether judderd may switch for a player, by its key."""
    if not isinstance(node, MappingNode):
        raise InvalidInput(_EXAMPLE)
    players: dict[str, bool] = {}
    for name, name_node, value in read.entries(node):
        try:
            if not (key := player_key(name)):
                raise InvalidInput("the name is empty")
            if key in players:
                raise InvalidInput("this player is given twice: remove one")
            if word := read.text(value).lower():
                players[key] = word != "never" and read.switch(value)
            elif node.flow_style:  # YAML reads {vlc:no} as a key with no value
                raise InvalidInput(f"it needs yes or no: {_EXAMPLE}")
        except InvalidInput as error:
            raise read.mistake(name_node, f"the player {quoted(name)}: {error}") from None
    return players
