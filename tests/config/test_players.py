"""The config's `players`."""

import pytest

from judderd.config.settings import parse_config
from judderd.errors import InvalidConfig


@pytest.mark.parametrize(
    "typed",
    [
        "{vlc: no, Plex HTPC: yes}",
        "\n  VLC: Off\n  plex-htpc: true\n  totem:",
        '\n\tvlc (MPRIS): never\n\t"Plex HTPC": on',
    ],
)
def test_a_player_is_named_as_status_shows_it_or_as_people_type_it(typed):
    assert parse_config(f"players: {typed}").players == {"vlc": False, "plexhtpc": True}


def test_the_users_players_lie_over_the_systems_one_by_one():
    system = parse_config("players: {vlc: no, totem: no}\ntray: no")
    config = parse_config("players: {vlc: yes}", system)
    assert (config.players, config.tray) == ({"vlc": True, "totem": False}, False)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("players: [vlc]", "line 1: players: write a table like"),
        ("players: {vlc:no}", "line 1: the player 'vlc:no': it needs yes or no"),
        ("players:\n  vlc: maybe", "line 2: the player 'vlc': 'maybe' is neither"),
        ("players:\n  vlc: no\n  VLC (MPRIS): yes", "line 3: .* given twice"),
        ("players: {'': no}", "the name is empty"),
        ("players: {vlc: {linger: 2}}", "expected a single value"),
    ],
)
def test_a_mistake_is_pointed_at(typed, message):
    with pytest.raises(InvalidConfig, match=message):
        parse_config(typed)
