"""Where mpv and Kodi look for plugins, natively and in Flatpak."""

import contextlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from judderd.errors import JudderError
from judderd.installation.manifest import Files, shipped_files
from judderd.installation.tools import run_tool
from judderd.system import paths
from judderd.system.bus_call import NAME

ENABLE_IN_KODI = (
    "restart Kodi; answer Yes and OK if it offers the add-on, or else enable it under "
    "Add-ons > My add-ons > Services"
)


@dataclass(frozen=True)
class Player:
    title: str
    home: Path
    plugin: str  # the shipped folder
    plugin_folder: str
    present: bool
    flatpak: str = ""  # the application's id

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
    """The native player, even if it is absent, and then the Flatpak one if it is installed."""
    if target == "mpv":
        title, home, plugin = "mpv", _mpv_home(), ("players/mpv/judderd", "scripts")
        app, sandbox_home = "io.mpv.Mpv", "config/mpv"
    else:
        title, plugin = "Kodi", ("players/kodi/service.judderd", "addons")
        home = Path(os.environ.get("KODI_DATA") or Path.home() / ".kodi").absolute()
        app, sandbox_home = "tv.kodi.Kodi", "data"
    players = [Player(title, home, *plugin, present=bool(shutil.which(target)) or home.is_dir())]
    if app in _flatpak_apps():
        home = Path.home() / ".var/app" / app / sandbox_home
        players.append(Player(f"{title} (Flatpak)", home, *plugin, present=True, flatpak=app))
    return players


def _mpv_home() -> Path:
    if chosen := os.environ.get("MPV_HOME"):
        return Path(chosen).absolute()
    # Making the new folder would hide the old one from mpv.
    new, old = paths.config_home() / "mpv", Path.home() / ".mpv"
    return old if old.is_dir() and not new.is_dir() else new


def _flatpak_apps() -> list[str]:
    with contextlib.suppress(JudderError):
        return run_tool("flatpak", "list", "--app", "--columns=application").split()
    return []
