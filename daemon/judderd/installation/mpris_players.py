"""The players that judderd follows through MPRIS, and what each needs for that."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from judderd.config.settings import Config
from judderd.display.displays import Displays
from judderd.errors import JudderError
from judderd.installation._undo import all_or_nothing
from judderd.installation.autostart import missing_step
from judderd.installation.check import Check, ok, warning
from judderd.installation.manifest import Manifest, Place
from judderd.installation.players import flatpak_apps
from judderd.installation.sight import _WindowFacts, config_in_use, lack_of_sight
from judderd.installation.tools import run_tool
from judderd.system import paths

# The title, the program and the Flatpak.
_PLAYERS = (
    ("VLC", "vlc", "org.videolan.VLC", _WindowFacts.ALL),
    ("Totem", "totem", "org.gnome.Totem", _WindowFacts.FULL_SCREEN),
    ("Showtime", "showtime", "org.gnome.Showtime", _WindowFacts.NOTHING),
    ("Clapper", "clapper", "com.github.rafostar.Clapper", _WindowFacts.NOTHING),
    ("Dragon", "dragon", "org.kde.dragonplayer", _WindowFacts.FULL_SCREEN),
    ("Parole", "parole", "", _WindowFacts.FULL_SCREEN),
)
_PAROLE_PLUGINS = "xfconf-query", "--channel", "parole", "--property", "/parole/plugins"
_PAROLE_MPRIS = "parole-mpris2.so"


def check_mpris_players(displays: Displays | None) -> Iterator[Check]:
    config, apps = config_in_use(), flatpak_apps()
    for title, program, app, tells in _PLAYERS:
        if shutil.which(program):
            yield _check(title, config, _lacks_plugin(program) or lack_of_sight(tells, displays))
        if app in apps:
            yield _check(f"{title} (Flatpak)", config, lack_of_sight(tells, displays))


def switch_parole_plugin(manifest: Manifest, *, wanted: bool) -> bool:
    """True if it changed. A note file records that we, not the user, turned it on."""
    note = Place(paths.state_dir(), "parole-mpris")
    if not (wanted or note.path.exists()):
        return False
    plugins = _parole_plugins()
    changes = wanted != any(it.endswith(_PAROLE_MPRIS) for it in plugins)
    others = [it for it in plugins if not it.endswith(_PAROLE_MPRIS)]
    value = ";".join(others + [_PAROLE_MPRIS] * wanted)
    how = ("--create", "--type", "string", "--set", value) if value else ("--reset",)
    with all_or_nothing():
        if not wanted:
            manifest.remove("mpris", {})
        elif changes:
            manifest.install("mpris", {note: b"judderctl setup turned Parole's MPRIS plugin on.\n"})
        if changes:
            run_tool(*_PAROLE_PLUGINS, *how)
    return changes


def _check(title: str, config: Config, lack: tuple[str, str] | None) -> Check:
    if not config.mpris:
        lack = "MPRIS watching is off", "set `mpris: auto` in the config"
    elif not shutil.which("ffprobe"):
        lack = "ffprobe, which reads the frame rate, is missing", "install FFmpeg"
    elif not lack and (step := missing_step()):
        lack = "judderd does not start with this desktop", step
    if lack:
        return warning(title, *lack)
    return ok(title, "followed through MPRIS" + ", in full screen" * (config.mpris is not True))


def _lacks_plugin(program: str) -> tuple[str, str] | None:
    if program == "parole" and not any(it.endswith(_PAROLE_MPRIS) for it in _parole_plugins()):
        return "its MPRIS plugin is off", "run `judderctl setup mpris`"
    if program == "totem":  # which runs the plugin as soon as it is installed
        prefix = Path(shutil.which(program) or "").resolve().parents[1]
        folders = (prefix.glob(f"{it}/totem/plugins/mpris") for it in ("lib*", "lib/*"))
        if not any(any(it) for it in folders):
            return "its MPRIS plugin is missing", "install the package totem-plugins"
    return None


def _parole_plugins() -> list[str]:
    with contextlib.suppress(JudderError):  # it has never been set
        return [it for it in run_tool(*_PAROLE_PLUGINS).strip().split(";") if it]
    return []
