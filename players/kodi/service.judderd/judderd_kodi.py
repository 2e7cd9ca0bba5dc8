"""Short ways to ask Kodi."""

# Kodistubs has no py.typed marker.
# mypy: disable-error-code="import-untyped"

from __future__ import annotations

import json
from typing import Any

import xbmc
import xbmcvfs

VIDEO_PLAYER = 1


def rpc(method: str, **parameters: object) -> Any:
    """None if Kodi refuses, or has no such method."""
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}
    return json.loads(xbmc.executeJSONRPC(json.dumps(request))).get("result")


def setting(name: str) -> Any:
    return (rpc("Settings.GetSettingValue", setting=name) or {}).get("value")


def label(name: str) -> str:
    return str(xbmc.getInfoLabel(name))


def holds(condition: str) -> bool:
    return bool(xbmc.getCondVisibility(condition))


def real_path(path: str) -> str:
    return str(xbmcvfs.translatePath(path))


def is_paused() -> bool:
    """`Player.Paused` is as old as the last frame that Kodi drew."""
    found = rpc("Player.GetProperties", playerid=VIDEO_PLAYER, properties=["speed"])
    return bool(found and found["speed"] == 0)


def set_playing(*, playing: bool) -> bool:
    """False if Kodi refuses. Player.pause() only toggles, and could undo what the user just did."""
    if not holds("Player.HasVideo"):
        return False
    return bool(rpc("Player.PlayPause", playerid=VIDEO_PLAYER, play=playing))


def log(text: str) -> None:
    xbmc.log(f"judderd: {text}", xbmc.LOGINFO)
