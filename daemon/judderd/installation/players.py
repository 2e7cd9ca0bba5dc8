"""Where mpv, the programs built on it, and Kodi look for plugins, natively and in Flatpak."""
# ruff: noqa: PTH112, PTH207 (pathlib raises an error at a folder that it may not read)

import contextlib
import glob
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from os.path import isdir
from pathlib import Path
from typing import NamedTuple

from judderd.errors import JudderError
from judderd.installation.loaders import HarunaCommands, JellyfinOptions, Loader, SMPlayerOptions
from judderd.installation.manifest import Files, shipped_files
from judderd.installation.sight import _WindowFacts
from judderd.installation.tools import run_tool
from judderd.system import paths
from judderd.system.bus_call import NAME

ENABLE_IN_KODI = (
    "restart Kodi; answer Yes and OK if it offers the add-on, or else enable it under "
    "Add-ons > My add-ons > Services"
)

_SCRIPT = "players/mpv/judderd"


class _Host(NamedTuple):
    """A program built on mpv."""

    title: str
    program: str
    app: str
    home: str  # as a Flatpak has it; * stands for each profile
    loader: Loader | None = None
    off_path: bool = False  # often run from a venv or an AppImage, so its home is proof enough
    tells: _WindowFacts = _WindowFacts.ALL


_HOSTS = (
    _Host(
        "Celluloid",
        "celluloid",
        "io.github.celluloid_player.Celluloid",
        "config/celluloid",
        tells=_WindowFacts.FULL_SCREEN,
    ),
    _Host("SMPlayer", "smplayer", "info.smplayer.SMPlayer", "config/smplayer", SMPlayerOptions()),
    _Host(
        "Haruna",
        "haruna",
        "org.kde.haruna",
        "config/haruna",
        HarunaCommands(),
        tells=_WindowFacts.NOTHING,
    ),
    _Host(
        "Jellyfin MPV Shim",
        "jellyfin-mpv-shim",
        "com.github.iwalton3.jellyfin-mpv-shim",
        "config/jellyfin-mpv-shim",
        off_path=True,
    ),
    _Host(
        "Jellyfin Media Player",
        "jellyfinmediaplayer",
        "com.github.iwalton3.jellyfin-media-player",
        "data/jellyfinmediaplayer",
        off_path=True,
    ),
    _Host(
        "Jellyfin Desktop",
        "jellyfin-desktop",
        "org.jellyfin.JellyfinDesktop",
        "data/jellyfin-desktop/profiles/*",
        JellyfinOptions(),
        off_path=True,
        tells=_WindowFacts.FULL_SCREEN,
    ),
    _Host("Plex", "plex-desktop", "tv.plex.PlexDesktop", "data/plex"),
    _Host("Plex HTPC", "plex-htpc", "tv.plex.PlexHTPC", "data/plex"),
)


@dataclass(frozen=True)
class Player:
    title: str
    home: Path
    plugin: str  # the shipped folder
    plugin_folder: str
    present: bool
    flatpak: str = ""  # the application's id
    loader: Loader | None = None  # for a program that reads no folder of scripts
    is_profile: bool = False  # the program makes its home, under a name of its own
    tells: _WindowFacts = _WindowFacts.ALL

    def files(self) -> Files:
        return shipped_files(self.plugin, self.home / self.plugin_folder)

    def may_talk(self) -> bool:
        """Whether the user's Flatpak overrides let it call judderd."""
        overrides = run_tool("flatpak", "override", "--user", "--show", self.flatpak)
        return f"{NAME}=talk" in overrides.splitlines()

    def let_talk(self, *, allowed: bool) -> None:
        option = "--talk-name" if allowed else "--no-talk-name"
        run_tool("flatpak", "override", "--user", f"{option}={NAME}", self.flatpak)


def find_players(target: str) -> list[Player]:
    """The native player, even if it is absent, then its Flatpak and the programs built on it."""
    if target == "mpv":
        title, home, plugin = "mpv", _mpv_home(), (_SCRIPT, "scripts")
        app, sandbox_home = "io.mpv.Mpv", "config/mpv"
    else:
        title, plugin = "Kodi", ("players/kodi/service.judderd", "addons")
        home = Path(os.environ.get("KODI_DATA") or Path.home() / ".kodi").absolute()
        app, sandbox_home = "tv.kodi.Kodi", "data"
    players = [Player(title, home, *plugin, present=bool(shutil.which(target)) or isdir(home))]
    if app in (apps := flatpak_apps()):
        home = _sandbox(app) / sandbox_home
        players.append(Player(f"{title} (Flatpak)", home, *plugin, present=True, flatpak=app))
    if target == "mpv":
        players += [player for host in _HOSTS for player in _copies(host, apps)]
    return players


def _copies(host: _Host, apps: list[str]) -> Iterator[Player]:
    """Each installation of a program, and each removed one that still has our script."""
    kind, _, pattern = host.home.partition("/")
    native = paths.config_home() if kind == "config" else paths.data_home()
    folder = "" if host.loader else "scripts"
    for title, base, app, present in (
        (host.title, native, "", bool(shutil.which(host.program)) and not _is_snap(host)),
        (f"{host.title} (Flatpak)", _sandbox(host.app) / kind, host.app, host.app in apps),
    ):
        homes = sorted(glob.glob(f"{pattern}/", root_dir=base)) or [pattern]
        for home in (base / name for name in homes):
            found = present or (host.off_path and not app and isdir(home))
            if found or isdir(home / folder / "judderd"):
                quirks = host.loader, "*" in pattern, host.tells
                yield Player(title, home, _SCRIPT, folder, found, app, *quirks)


def snapped_hosts() -> list[str]:
    """The programs built on mpv that are Snaps, whose sandbox keeps our script out."""
    return [host.title for host in _HOSTS if _is_snap(host)]


def _is_snap(host: _Host) -> bool:
    return "/snap/bin/" in (shutil.which(host.program) or "")


def _sandbox(app: str) -> Path:
    return Path.home() / ".var/app" / app


def _mpv_home() -> Path:
    if chosen := os.environ.get("MPV_HOME"):
        return Path(chosen).absolute()
    # Making the new folder would hide the old one from mpv.
    new, old = paths.config_home() / "mpv", Path.home() / ".mpv"
    return old if isdir(old) and not isdir(new) else new


def flatpak_apps() -> list[str]:
    with contextlib.suppress(JudderError):
        return run_tool("flatpak", "list", "--app", "--columns=application").split()
    return []
