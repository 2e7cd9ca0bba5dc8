"""The GNOME Shell extension: its files, its entry in the shell's settings, and what it lacks."""

import contextlib
import re
import shutil
from collections.abc import Iterator
from functools import partial
from typing import Any

from judderd.display.servers import on_x11
from judderd.errors import JudderError, NoBus, StorageFailed
from judderd.installation._undo import on_failure
from judderd.installation.check import Check, ok, warning
from judderd.installation.manifest import Files, Manifest, State, shipped_files
from judderd.installation.tools import run_tool
from judderd.system import paths
from judderd.system.bus_call import call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.windows._gnome_shell import extension_runs

UUID = "judderd@judderd.org"
OLDEST = 45
LOG_IN = "log out and in again, so that GNOME Shell loads judderd's extension"
_SETUP = "run `judderctl setup gnome`"
_ENABLED, _DISABLED = "enabled-extensions", "disabled-extensions"
_SHELL = "org.gnome.Shell", "/org/gnome/Shell"
_ERROR, _OUT_OF_DATE = 3, 4  # the shell's states of an extension


def extension_files() -> Files:
    return shipped_files(f"gnome-shell/{UUID}", paths.data_home() / "gnome-shell/extensions")


def installed_version() -> int:
    """GNOME Shell's major version; 0 if it is not installed."""
    with contextlib.suppress(JudderError):
        return _major(run_tool("gnome-shell", "--version")) if shutil.which("gnome-shell") else 0
    return 0


def set_listed(*, wanted: bool) -> bool:
    """Adds our entry to the shell's settings, or takes it out. True if that changed them.

    The shell's own call for this refuses an extension that was copied since the login.
    """
    if not (settings := _settings()):
        return False
    changed = False
    for key in [_ENABLED] if wanted else [_ENABLED, _DISABLED]:
        listed = settings.get_strv(key)
        if (UUID in listed) != wanted:
            _write(settings, key, [it for it in listed if it != UUID] + [UUID] * wanted)
            on_failure(partial(_write, settings, key, listed))
            changed = True
    return changed


def missing_step() -> str:
    """What the user has to do for the extension to run. Empty where no player needs it."""
    if on_x11() or _running_version() < OLDEST or extension_runs() or not (settings := _settings()):
        return ""
    if not all(place.path.exists() for place in extension_files()):
        return f"{_SETUP}, which installs judderd's GNOME Shell extension"
    if settings.get_boolean("disable-user-extensions"):
        return "turn extensions on: `gsettings set org.gnome.shell disable-user-extensions false`"
    if not _allows_own_extensions(settings):
        return "ask your administrator to allow GNOME Shell extensions"
    if UUID in settings.get_strv(_DISABLED):
        return f"turn judderd's extension on again: `gnome-extensions enable {UUID}`"
    if UUID not in settings.get_strv(_ENABLED):
        return f"{_SETUP}, which turns judderd's GNOME Shell extension on"
    known = _ask("org.gnome.Shell.Extensions", "GetExtensionInfo", UUID) or {}
    if known.get("state") == _OUT_OF_DATE:
        return "upgrade judderd, as its extension does not know this version of GNOME Shell"
    if known.get("state") == _ERROR:
        return f"{_SETUP}, then log in again; the extension failed with: {known.get('error')}"
    return LOG_IN


def check_extension(manifest: Manifest) -> Iterator[Check]:
    if step := missing_step():
        detail = "the extension does not run, so most players' windows are not seen"
        yield warning("GNOME Shell", detail, step)
    elif extension_runs():
        states = {manifest.state(place, data) for place, data in extension_files().items()}
        if states & {State.OUTDATED, State.MISSING}:
            yield warning("GNOME Shell", "the extension is from another version of judderd", _SETUP)
        else:
            yield ok("GNOME Shell", "the extension runs")


def _settings() -> Any:
    """None without the shell's schema, for which Gio would abort."""
    schemas = Gio.SettingsSchemaSource.get_default()
    known = schemas and schemas.lookup("org.gnome.shell", True)
    return Gio.Settings.new("org.gnome.shell") if known else None


def _allows_own_extensions(settings: Any) -> bool:
    key = "allow-extension-installation"  # from GNOME 46 on
    allowed = not settings.props.settings_schema.has_key(key) or settings.get_boolean(key)
    return bool(allowed and (settings.is_writable(_ENABLED) or UUID in settings.get_strv(_ENABLED)))


def _write(settings: Any, key: str, names: list[str]) -> None:
    session_bus()  # without one, dconf would only print a warning
    if settings.is_writable(key):
        if names == settings.get_default_value(key).unpack():
            settings.reset(key)
        else:
            settings.set_strv(key, names)
        Gio.Settings.sync()
    if settings.get_strv(key) != names:
        raise StorageFailed(f"cannot change the setting org.gnome.shell {key}")


def _running_version() -> int:
    return _major(_ask("org.freedesktop.DBus.Properties", "Get", _SHELL[0], "ShellVersion"))


def _major(version: object) -> int:
    found = re.search(r"\d+", str(version))
    return int(found[0]) if found else 0


def _ask(interface: str, method: str, *words: str) -> Any:
    with contextlib.suppress(NoBus, GLib.Error):
        parameters = GLib.Variant(f"({'s' * len(words)})", words)
        return call_service((*_SHELL, interface), method, parameters, 5)[0]
    return None
