"""Checking the plugins, and looking for other programs that switch modes."""

import contextlib
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from judderd.display.displays import Displays
from judderd.errors import InvalidInput, JudderError
from judderd.installation.check import Check, failed, ok, warning
from judderd.installation.manifest import Manifest, State
from judderd.installation.mpris_players import check_mpris_players
from judderd.installation.players import ENABLE_IN_KODI, Player, find_players, snapped_hosts
from judderd.installation.sight import lack_of_sight
from judderd.system.files import read_text

_MAX_BYTES = 1024 * 1024
_SETS_MODES = re.compile(r"xrandr|wlr-randr|kscreen-doctor|gnome-randr|gnome-monitor-config|gdctl")
_KODI_SWITCHES = re.compile(r'id="videoplayer\.adjustrefreshrate"[^>]*>\s*[1-9]')
_JELLYFIN_SWITCHES = re.compile(r'"refreshrate\.auto_switch"\s*:\s*true')
_NO_SCRIPTS = re.compile(r"^\s*(--)?(load-scripts\s*=\s*\W?no|no-load-scripts)\b", re.MULTILINE)
# As the kernel shortens them.
_PROFILE_DAEMONS = ("kanshi", "shikane", "way-displays", "autorandr-launc", "srandrd")


def installed_players() -> list[tuple[str, Player]]:
    """The installed players that take a plugin, each with its target of `setup`."""
    return [(name, it) for name in ("mpv", "kodi") for it in find_players(name) if it.present]


def check_players(manifest: Manifest, displays: Displays | None) -> list[Check]:
    """Each installed player, with how judderd reaches it or the step that is missing."""
    found = []
    for target, player in installed_players():
        try:
            check = check_plugin(target, player, manifest)
            lack = lack_of_sight(player.tells, displays) if check.status == "ok" else None
            found.append(warning(player.title, *lack) if lack else check)
        except (JudderError, OSError) as error:
            found.append(failed(player.title, error, f"run `judderctl setup {target}`"))
    for title in snapped_hosts():
        detail = "its sandbox keeps mpv's script from judderd"
        found.append(warning(f"{title} (Snap)", detail, "install its Flatpak instead"))
    found += check_mpris_players(displays)
    fix = "others are followed if they offer MPRIS; else use `judderctl run`"
    return found or [warning("players", "none that judderd knows is installed", fix)]


def check_plugin(target: str, player: Player, manifest: Manifest) -> Check:
    name, setup = player.title, f"run `judderctl setup {target}`"
    if not player.home.is_dir() and player.is_profile:
        return warning(name, "it has no profile yet", f"start it once, then {setup}")
    states = {manifest.state(place, data) for place, data in player.files().items()}
    if State.MISSING in states:
        what = "not installed" if len(states) == 1 else "incomplete"
        return failed(name, f"the plugin is {what}", setup)
    if player.loader and (problem := player.loader.problem(player.home)):
        return failed(name, problem, f"close it, and {setup}")
    if player.flatpak and not player.may_talk():
        return failed(name, "its sandbox may not call judderd", setup)
    if not (player.flatpak or shutil.which("busctl") or shutil.which("gdbus")):
        return failed(name, "the plugin needs busctl or gdbus", "install GLib's tools")
    if target == "kodi" and not _enabled_in_kodi(player.home):
        return failed(name, "the add-on is not enabled", ENABLE_IN_KODI)
    if _NO_SCRIPTS.search(_text(player.home / "mpv.conf").partition("\n[")[0]):
        return failed(name, "it loads no scripts", "take `load-scripts=no` out of mpv.conf")
    if State.OUTDATED in states:
        return warning(name, "the plugin is from another version of judderd", setup)
    what = "the plugin" if name.split()[0] in ("mpv", "Kodi") else "mpv's script"
    return ok(name, f"{what} is installed" + ", with your edits" * (State.EDITED in states))


def check_rivals(players: list[Player]) -> list[Check]:
    fix = "name no mode in its profile for this display, or stop it"
    found = [
        warning("rivals", f"{name} is running, and may set its own mode again", fix)
        for name in sorted(set(_profile_daemons()))
    ]
    for player in players:
        if _KODI_SWITCHES.search(_text(player.home / "userdata/guisettings.xml")):
            detail = f"{player.title} switches by itself, so the add-on does nothing"
            fix = "turn off Settings > Player > Videos > Adjust display refresh rate"
            found.append(warning("rivals", detail, fix))
        if any(_JELLYFIN_SWITCHES.search(_text(it)) for it in player.home.glob("jellyfin*.conf")):
            fix = "turn off Display Refresh Rate Sync in its settings"
            found.append(warning("rivals", f"{player.title} switches by itself", fix))
        scripts = player.home / "scripts"
        for script in sorted([*scripts.glob("*"), *scripts.glob("*/main.*")]):
            loaded = script.suffix in (".lua", ".js") and script.parent.name != "judderd"
            if loaded and (tool := _SETS_MODES.search(_text(script))):
                detail = f"{script} uses {tool[0]}"
                found.append(warning("rivals", detail, "if it switches modes, remove it"))
    return found or [ok("rivals", "no other program that switches modes was found")]


def _enabled_in_kodi(home: Path) -> bool:
    databases = sorted(home.glob("userdata/Database/Addons[0-9]*.db"))
    if not databases:
        return False
    query = "SELECT 1 FROM installed WHERE addonID = 'service.judderd' AND enabled"
    try:
        address = f"{databases[-1].as_uri()}?mode=ro"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database:
            return bool(database.execute(query).fetchone())
    except sqlite3.Error as error:
        raise InvalidInput(f"cannot read {databases[-1]}: {error}") from None


def _profile_daemons() -> Iterator[str]:
    ours = os.fsencode(f"XDG_RUNTIME_DIR={os.environ.get('XDG_RUNTIME_DIR')}")
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):  # gone, or another user's
            name = (process / "comm").read_text(errors="replace").strip()
            if name in _PROFILE_DAEMONS and ours in (process / "environ").read_bytes().split(b"\0"):
                yield name


def _text(path: Path) -> str:
    try:
        return read_text(path, _MAX_BYTES) if path.is_file() else ""
    except InvalidInput:
        return ""
