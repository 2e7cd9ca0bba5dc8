"""Starting the daemon on a desktop that starts no systemd unit, as MPRIS players never call it."""

import contextlib
import os
import select
import shlex
import signal
from pathlib import Path

from judderd.display.servers import DESKTOP_VARIABLES
from judderd.errors import JudderError, NoBus
from judderd.installation.unit import daemon_program, systemctl
from judderd.system import paths
from judderd.system.bus_call import NAME, call_bus, call_service
from judderd.system.glib import GLib

_BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_TIME_LIMIT_S = 25
# They read no autostart folder. By the variable that each sets: its config, and the line for it.
_BY_CONFIG = {
    "SWAYSOCK": ("sway/config", "exec {}"),
    "I3SOCK": ("i3/config", "exec --no-startup-id {}"),
    "HYPRLAND_INSTANCE_SIGNATURE": ("hypr/hyprland.conf", "exec-once = {}"),
}
_HYPRLAND_LUA = 'hl.on("hyprland.start", function() hl.exec_cmd("{}") end)'


def start_through_bus() -> bool:
    """Has the bus start the daemon, through the unit if any. False if it cannot."""
    if not _is_activatable():
        return bool(call_bus("NameHasOwner", "s", NAME))
    desktop = {name: os.environ[name] for name in DESKTOP_VARIABLES if name in os.environ}
    calls = {
        "UpdateActivationEnvironment": GLib.Variant("(a{ss})", (desktop,)),
        "StartServiceByName": GLib.Variant("(su)", (NAME, 0)),
    }
    try:
        for method, parameters in calls.items():
            call_service(_BUS, method, parameters, _TIME_LIMIT_S)
    except GLib.Error as error:
        raise JudderError(f"judderd did not start: {error.message}") from None
    return True


def restart_through_bus() -> bool:
    """Restarts the daemon, so that an upgrade's new code runs."""
    stop_daemon()
    with contextlib.suppress(NoBus):
        return start_through_bus()
    return False


def stop_daemon() -> bool:
    """Stops the daemon, but only if the bus can start it again."""
    with contextlib.suppress(NoBus, OSError), contextlib.ExitStack() as stack:
        if _is_activatable():
            daemon = os.pidfd_open(call_bus("GetConnectionUnixProcessID", "s", NAME))
            stack.callback(os.close, daemon)
            signal.pidfd_send_signal(daemon, signal.SIGTERM)
            return bool(select.select([daemon], [], [], _TIME_LIMIT_S)[0])
    return False


def missing_step() -> str:
    """What the user has to do for it to start with this desktop."""
    known = next((it for variable, it in _BY_CONFIG.items() if os.environ.get(variable)), None)
    if not known:
        return ""
    config, line = paths.config_home() / known[0], known[1]
    if config.name == "hyprland.conf" and (lua := config.with_suffix(".lua")).exists():
        config, line = lua, _HYPRLAND_LUA  # from 0.55 on, it then reads no other
    if _mentions_judderd(config) or _session_starts_units():
        return ""
    command = f"{shlex.quote(str(daemon_program()))} --autostart"
    return f"add `{line.format(command)}` to {config}"


def _is_activatable() -> bool:
    return NAME in call_bus("ListActivatableNames")


def _mentions_judderd(config: Path) -> bool:
    """Searches the config's whole folder, since it may include other files."""
    for file in config.parent.rglob("*.lua" if config.suffix == ".lua" else "*"):
        with contextlib.suppress(OSError):
            if file.is_file() and file.stat().st_size < 1 << 20 and b"judderd" in file.read_bytes():
                return True
    return False


def _session_starts_units() -> bool:
    with contextlib.suppress(JudderError):
        return bool(systemctl("is-active", "graphical-session.target"))
    return False
