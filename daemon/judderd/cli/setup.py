"""judderctl setup."""

import argparse
import contextlib
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from judderd.cli.local import local_displays
from judderd.errors import JudderError, NoBus
from judderd.installation import autostart, browsers
from judderd.installation.browser_checks import is_added
from judderd.installation.check import check_lines
from judderd.installation.manifest import Manifest, Place
from judderd.installation.mpris_players import switch_parole_plugin
from judderd.installation.player_checks import check_players
from judderd.installation.players import ENABLE_IN_KODI, Player, find_players
from judderd.installation.unit import UNIT, systemctl, unit_files, unit_state
from judderd.system import paths
from judderd.system.bus_call import call_service
from judderd.system.glib import GLib
from judderd.text import printable

_KEPT = "you edited or linked it"
_REPLACE_KEPT = "for the shipped version of a kept file, delete it and run setup again"


def configure_setup(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target",
        nargs="?",
        choices=_TARGETS,
        help="only this (default: the config, the unit, and each player and browser that is there)",
    )
    parser.add_argument(
        "--remove", action="store_true", help="take the files out again, except those you edited"
    )
    parser.set_defaults(run=_setup)


def _setup(args: argparse.Namespace) -> None:
    manifest, failures = Manifest(), []
    for target in [args.target] if args.target else _TARGETS:
        try:
            for line in _TARGETS[target](manifest, args):
                print(printable(f"{target}: {line}"), flush=True)
        except JudderError as error:  # the other targets are still worth having
            failures.append(f"{target}: {error}")
    if not (args.remove or args.target):
        _list_players(manifest)
    if failures:
        raise JudderError("; ".join(failures))


def _config(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    default = paths.shipped("config/config.yaml").read_bytes()
    files = {Place(paths.config_home(), "judderd/config.yaml"): default}
    yield from _describe((manifest.remove if args.remove else manifest.install)("config", files))


def _players(target: str, manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    players, failures = find_players(target), []
    if not (args.remove or players[0].present or args.target):
        del players[0]
    if not players:
        yield f"not found; once it is installed, run `judderctl setup {target}`"
    for player in players:
        try:
            yield from _disconnect(player) if args.remove else _connect(target, player, manifest)
        except JudderError as error:
            failures.append(str(error))
    if args.remove:
        files = {place: data for player in players for place, data in player.files().items()}
        yield from _describe(manifest.remove(target, files))
    if failures:
        raise JudderError("; ".join(failures))


def _connect(target: str, player: Player, manifest: Manifest) -> Iterator[str]:
    if player.is_profile and not player.home.is_dir():
        return
    done = manifest.install(target, player.files())
    yield from _describe(done)
    if "kept" in done.values():
        yield _REPLACE_KEPT
    if player.loader and player.loader.apply(player.home, wanted=True):
        yield f"changed {player.loader.describe(player.home)}"
    if player.flatpak and player.present:
        player.let_talk(allowed=True)
        yield f"{player.flatpak} may now call judderd"
    if "installed" in done.values():
        yield (
            ENABLE_IN_KODI if target == "kodi" else f"takes effect when {player.title} next starts"
        )


def _disconnect(player: Player) -> Iterator[str]:
    if player.loader and player.loader.apply(player.home, wanted=False):
        yield f"took judderd out of {player.loader.describe(player.home)}"
    if player.flatpak and shutil.which("flatpak") and player.may_talk():
        player.let_talk(allowed=False)
        yield f"{player.flatpak} may no longer call judderd"


def _mpris(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    if shutil.which("parole") and switch_parole_plugin(manifest, wanted=not args.remove):
        yield f"turned Parole's MPRIS plugin {'off' if args.remove else 'on'}, in its settings"
    elif args.target:
        yield "nothing to change"


def _list_players(manifest: Manifest) -> None:
    displays = None
    with contextlib.suppress(JudderError):
        displays = local_displays()
    print("\nPlayers:")
    for line in check_lines(check_players(manifest, displays)):
        print(printable(line))


def _browser(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    known = browsers.known_browsers()
    chosen = known if args.remove else [it for it in known if it.present]
    if not (chosen or args.target):
        yield "not found; once one is installed, run `judderctl setup browser`"
        return
    chosen = chosen or [known[0], known[-1]]
    files = {place: data for browser in chosen for place, data in browser.files().items()}
    change = manifest.remove if args.remove else manifest.install
    done = change("browser", {**files, **browsers.shared_files()})
    yield from _describe(done, together=browsers.extension_folder())
    if args.remove:
        yield from (f"remove the extension in {it.title} too" for it in known if is_added(it))
        return
    if "kept" in done.values():
        yield _REPLACE_KEPT
    if "updated" in done.values():
        yield "restart the browser, so that it runs the new version"
    yield from (f"one step remains: {it.last_step}" for it in chosen if not is_added(it))
    for title in browsers.sandboxed_browsers():
        yield f"{title} is in a sandbox, which may keep it from reaching judderd"


def _systemd(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    state = unit_state()
    if args.remove:
        if state and state["LoadState"] != "not-found":
            systemctl("disable", "--now", UNIT)
            yield "stopped and disabled judderd"
        elif not state and autostart.stop_daemon():
            yield "stopped judderd"
        yield from _describe(manifest.remove("systemd", unit_files()))
    else:
        yield from _describe(manifest.install("systemd", unit_files()))
    _reload_bus()
    if state:
        systemctl("daemon-reload")
    if args.remove:
        return
    if state:
        _start()
        yield "judderd is running, and starts with your desktop or when a player calls"
    elif autostart.restart_through_bus():
        yield "no systemd user manager answers; judderd is running, and starts with your desktop"
    else:
        yield "no systemd user manager answers, so judderd starts with your next login"
        yield "to start it now, run `judderctl setup systemd` from your desktop, without sudo"
    if step := autostart.missing_step():
        yield f"one step remains for players with no plugin: {step}"


def _start() -> None:
    systemctl("enable", UNIT)
    with contextlib.suppress(JudderError):  # earlier failures count towards the start limit
        systemctl("reset-failed", UNIT)
    try:
        systemctl("restart", UNIT)  # an upgrade's new code has to run
    except JudderError:
        raise JudderError(
            "judderd is installed but did not start: run `judderctl doctor`, or see "
            "`journalctl --user -u judderd`"
        ) from None


def _reload_bus() -> None:
    """A bus does not watch a services folder that was made after it started."""
    bus = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
    with contextlib.suppress(NoBus, GLib.Error):
        call_service(bus, "ReloadConfig", None, 5)


def _describe(done: Mapping[Path, str], together: Path = Path("/")) -> Iterator[str]:
    """Many files below `together` are summed up in one line."""
    if not done:
        yield "nothing to remove"
    for outcome in dict.fromkeys(done.values()):
        files = [path for path in done if done[path] == outcome]
        if outcome == "kept":
            yield from (f"kept {path}: {_KEPT}" for path in files)
            continue
        if len(many := [path for path in files if path.is_relative_to(together)]) > 3:
            yield f"{outcome} {len(many)} files in {os.path.commonpath(many)}"
            files = [path for path in files if path not in many]
        yield from (f"{outcome} {path}" for path in files)


_TARGETS: dict[str, Callable[[Manifest, argparse.Namespace], Iterator[str]]] = {
    "config": _config,
    "mpv": partial(_players, "mpv"),
    "kodi": partial(_players, "kodi"),
    "mpris": _mpris,
    "browser": _browser,
    "systemd": _systemd,
}
