"""Naming a program that is built on mpv. Its script can only say "mpv"."""

import os
from collections.abc import Mapping
from itertools import islice

from judderd.config._players import player_key
from judderd.system.processes import command_of, hosts_of

_KNOWN = (
    "Celluloid",
    "SMPlayer",
    "Haruna",
    "Jellyfin MPV Shim",
    "Jellyfin Media Player",
    "Jellyfin Desktop",
    "Plex",
    "Plex HTPC",
)
_TITLES = {player_key(it): it for it in _KNOWN} | {"plexdesktop": "Plex"}
_WITH_OSD = ("mpv", "Kodi")  # released plugins send no `own_osd`
_MAX_LENGTH = 64


def true_name(options: Mapping[str, object]) -> dict[str, object]:
    """What to add to a plugin's options, so that the player has the name that its user knows."""
    if (player := options.get("player")) not in _WITH_OSD:
        return {}
    host = _host(options) if player == "mpv" else ""
    return {"player": host or player, "own_osd": options.get("own_osd", True)}


def _host(options: Mapping[str, object]) -> str:
    pid, app = options.get("window_pid"), options.get("window_class")
    if isinstance(app, str):
        names = [app.rpartition(".")[2]]
    elif isinstance(pid, int):  # SMPlayer starts mpv, and the others load it as a library
        names = [_program(it) for it in (pid, *islice(hosts_of(pid), 1))]
    else:
        return ""
    known = next(filter(None, (_TITLES.get(player_key(it)) for it in names)), "")
    is_library = options.get("embedded") is True and "mpv" not in names[0].lower()
    return known or (names[0][:_MAX_LENGTH] if is_library else "")


def _program(pid: int) -> str:
    """For a Python program, its script."""
    words = (os.fsdecode(it).rpartition("/")[2] for it in command_of(pid))
    name = next((it for it in words if not it.startswith(("python", "-"))), "")
    return name.removeprefix(".").removesuffix("-wrapped")  # as Nix renames it
