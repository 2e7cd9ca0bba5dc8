"""judderctl setup."""

import argparse
import contextlib
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

from judderd.cli.local import local_displays
from judderd.errors import JudderError, NoBus
from judderd.installation import _gnome_shell, autostart, browsers
from judderd.installation._undo import all_or_nothing, on_failure
from judderd.installation.browser_checks import is_added
from judderd.installation.check import check_lines
from judderd.installation.manifest import Files, Manifest, Place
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
        help="only this (default: the config, the unit, and what each installed program needs)",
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
        except (JudderError, OSError) as error:  # the other targets are still worth having
            failures.append(f"{target}: {error}")
    if not (args.remove or args.target):
        _list_players(manifest)
    if failures:
        raise JudderError("; ".join(failures))


def _config(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    default = paths.shipped("config/config.yaml").read_bytes()
    files = {Place(paths.config_home(), "judderd/config.yaml"): default}
    yield from _describe((manifest.remove if args.remove else manifest.install)("config", files))


def _each(programs: Iterable[tuple[str, Iterator[str]]]) -> Iterator[str]:
    """Runs each program's steps to the end, or undoes them, and goes on to the next."""
    failures = []
    for title, steps in programs:
        try:
            with all_or_nothing():
                lines = list(steps)
            yield from lines
        except JudderError as error:
            failures.append(f"{error}, so nothing was changed for {title}")
    if failures:
        raise JudderError("; ".join(failures))


def _take_out(
    manifest: Manifest,
    target: str,
    programs: Iterable[tuple[str, Files, Iterable[str]]],
    shared: Files | None = None,
) -> Iterator[str]:
    """Takes each program's title, its files, and the steps that come before they are deleted.

    `shared` stays for as long as one of the programs does.
    """

    def remove(base: Path, files: Files, first: Iterable[str] = ()) -> Iterator[str]:
        yield from first
        if done := manifest.remove(target, files, base=base):
            yield from _describe(done)

    def remove_all() -> Iterator[str]:
        ours = [(title, next(iter(files)).base, files, first) for title, files, first in programs]
        known = {it[1] for it in ours} | {place.base for place in shared or ()}
        # Copies in a folder that no program has now, for instance after MPV_HOME has changed.
        strays = {place.base for owner, place in manifest if owner == target} - known
        ours += [(str(base), base, {}, ()) for base in sorted(strays)]
        yield from _each((title, remove(base, its, first)) for title, base, its, first in ours)
        if shared:
            yield from remove(next(iter(shared)).base, shared)

    lines = remove_all()
    yield next(lines, "nothing to remove")
    yield from lines


def _players(target: str, manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    players = find_players(target)
    if args.remove:
        return _take_out(
            manifest, target, [(it.title, it.files(), _disconnect(it)) for it in players]
        )
    if not (players[0].present or args.target):
        del players[0]
    if not players:
        return iter([f"not found; once it is installed, run `judderctl setup {target}`"])
    return _each((it.title, _connect(target, it, manifest)) for it in players)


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
        on_failure(lambda: player.let_talk(allowed=True))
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
    known, shared = browsers.known_browsers(), browsers.shared_files()
    if args.remove:
        yield from (f"remove the extension in {it.title} too" for it in known if is_added(it))
        hosts = ((it.title, it.files(), ()) for it in known)
        yield from _take_out(manifest, "browser", hosts, shared)
        return
    chosen = [it for it in known if it.present]
    if not (chosen or args.target):
        yield "not found; once one is installed, run `judderctl setup browser`"
        return
    done = manifest.install("browser", shared)
    yield from _describe(done, together=browsers.extension_folder())
    if "kept" in done.values():
        yield _REPLACE_KEPT
    if "updated" in done.values():
        yield "restart the browser, so that it runs the new version"
    for title in browsers.sandboxed_browsers():
        yield f"{title} is in a sandbox, which may keep it from reaching judderd"
    yield from _each((it.title, _add_host(it, manifest)) for it in chosen or [known[0], known[-1]])


def _add_host(browser: browsers.Browser, manifest: Manifest) -> Iterator[str]:
    yield from _describe(manifest.install("browser", browser.files()))
    if not is_added(browser):
        yield f"one step remains: {browser.last_step}"


def _gnome(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    files = _gnome_shell.extension_files()
    if args.remove:
        return _take_out(manifest, "gnome", [("GNOME Shell", files, _disable_extension())])
    if _gnome_shell.installed_version() < _gnome_shell.OLDEST:
        return iter([f"no GNOME Shell {_gnome_shell.OLDEST} or later was found"])
    return _each([("GNOME Shell", _add_extension(manifest, files))])


def _add_extension(manifest: Manifest, files: Files) -> Iterator[str]:
    try:
        if _gnome_shell.set_listed(wanted=True):
            yield "added the extension to GNOME Shell's list"
    except NoBus:
        yield "for the extension, run `judderctl setup gnome` from your desktop, without sudo"
        return
    done = manifest.install("gnome", files)
    yield from _describe(done)
    if "kept" in done.values():
        yield _REPLACE_KEPT
    if step := _gnome_shell.missing_step():
        yield f"one step remains: {step}"
    elif {"installed", "updated"} & set(done.values()):
        yield "the new files take effect when you next log in to GNOME"


def _disable_extension() -> Iterator[str]:
    if _gnome_shell.set_listed(wanted=False):
        yield "took the extension out of GNOME Shell's list"


def _systemd(manifest: Manifest, args: argparse.Namespace) -> Iterator[str]:
    state = unit_state()
    if args.remove:
        yield from _each([("the daemon", _remove_unit(manifest, state))])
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


def _remove_unit(manifest: Manifest, state: Mapping[str, str] | None) -> Iterator[str]:
    files = unit_files()
    if state and state["LoadState"] != "not-found":
        systemctl("disable", "--now", UNIT)
        if state["UnitFileState"] == "enabled":
            on_failure(_start)
        yield "stopped and disabled judderd"
    elif not state and autostart.stop_daemon():
        on_failure(autostart.start_through_bus)
        yield "stopped judderd"
    yield from _describe(manifest.remove("systemd", files))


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
    "gnome": _gnome,
    "systemd": _systemd,
}
