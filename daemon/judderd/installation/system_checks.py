"""Checking the bus, the config, the unit, the daemon and the displays."""

import os
import shutil
from collections.abc import Iterator, Mapping
from typing import Any

from judderd import __version__
from judderd.config.settings import load_config
from judderd.display.displays import Displays
from judderd.display.drm.ports import connected_ports
from judderd.display.panel import marked_modes
from judderd.errors import JudderError, NoVblank
from judderd.installation.check import Check, failed, ok, warning
from judderd.installation.manifest import Manifest, State
from judderd.installation.unit import unit_files, unit_state
from judderd.selection.rates import format_rate
from judderd.system.bus_call import call_bus
from judderd.vblank.drm_vblank import DrmVblanks

SETUP = "run `judderctl setup systemd`"
JOURNAL = "`journalctl --user -u judderd -b`"
TURN_ON = "run `judderctl on`"
_RESTART = "`systemctl --user restart judderd`"
_SHARE_ENVIRONMENT = (
    "run `dbus-update-activation-environment --systemd DISPLAY XAUTHORITY WAYLAND_DISPLAY "
    f"XDG_CURRENT_DESKTOP XDG_SESSION_TYPE` in your desktop's autostart, then {_RESTART}"
)


def check_bus() -> Check:
    try:
        call_bus("GetId")
    except JudderError as error:
        fix = "run this as the desktop's user, without sudo; with no desktop, install "
        return failed("bus", error, fix + "dbus-user-session and log in again")
    return ok("bus", "the session bus answers")


def check_config() -> Check:
    try:
        config = load_config()
    except JudderError as error:
        return failed("config", error, "correct it, then `systemctl --user restart judderd`")
    if config.mpris is True and not shutil.which("ffprobe"):
        return failed("config", "`mpris` is on, but ffprobe is missing", "install FFmpeg")
    watching = {True: "on", False: "off", "auto": "on, in full screen"}[config.mpris]
    return ok("config", f"valid; MPRIS watching is {watching}")


def check_unit(manifest: Manifest, *, running: bool) -> Check:
    problem, state = warning if running else failed, unit_state()
    files = {manifest.state(place, data) for place, data in unit_files().items()}
    if State.OUTDATED in files:
        return problem("unit", "it is from another version or installation of judderd", SETUP)
    if not state:
        if State.MISSING in files:
            return problem("unit", "nothing starts judderd", SETUP)
        return ok("unit", "no systemd user manager answers; judderd starts without one")
    if state["LoadState"] == "masked":
        return problem("unit", "it is masked", "run `systemctl --user unmask judderd`")
    if state["LoadState"] != "loaded":
        return problem("unit", f"systemd says: {state['LoadState']}", SETUP)
    if state["ActiveState"] == "failed" or state["SubState"] == "auto-restart":
        fix = f"end any judderd started by hand, read {JOURNAL}, then {SETUP}"
        return failed("unit", "it failed to start", fix)
    if state["UnitFileState"] == "disabled":
        return warning("unit", "it does not start with the desktop", SETUP)
    return ok("unit", f"{state['UnitFileState']}, {state['ActiveState']}")


def check_enabled(status: Mapping[str, Any]) -> Iterator[Check]:
    if not status.get("enabled", True):
        yield warning("switching", "judderd is turned off, and changes no mode", TURN_ON)


def check_daemon(
    status: Mapping[str, Any], displays: Displays | None, advice: str | None = None
) -> Check:
    """`advice` is for a desktop that this process cannot drive either."""
    if status["version"] != __version__:
        detail = f"version {status['version']} is running, but {__version__} is installed"
        return warning("daemon", detail, SETUP)
    if "backend_error" in status:
        detail = f"it cannot reach the displays: {status['backend_error']}"
        if advice:
            return failed("daemon", "it is running, but cannot drive this desktop", advice)
        return failed("daemon", detail, _SHARE_ENVIRONMENT)
    if displays and displays.backend.sets_modes and displays.backend.name != status["backend"]:
        detail = f"it uses {status['backend']}, but this session calls for {displays.backend.name}"
        return warning("daemon", detail, _SHARE_ENVIRONMENT)
    return ok("daemon", f"version {__version__} is running, through {status['backend']}")


def check_displays(displays: Displays) -> Iterator[Check]:
    name = displays.backend.name
    if not displays.outputs:
        yield failed("backend", f"{name} lists no display", "connect one and switch it on")
    elif displays.backend.sets_modes:
        yield ok("backend", name)
    else:
        fix = "in a desktop, run this from one of its terminals; else let the player set the mode"
        yield warning("backend", f"{name}: with no display server judderd cannot switch", fix)
    for output in displays.outputs.values():
        size = output.current.size
        real = [mode for mode in marked_modes(output) if mode == output.current or not mode.made_up]
        rates = sorted({mode.rate for mode in real if mode.size == size}, reverse=True)
        listed = ", ".join(dict.fromkeys(map(format_rate, rates)))
        detail = f"{output.name} offers {listed} Hz at {size[0]}x{size[1]}"
        if len(rates) > 1:
            yield ok("display", detail)
        else:
            fix = "set `resolution: any` if another size has more rates, or try `judderctl tune`"
            yield warning("display", detail, fix)
        try:
            DrmVblanks(output).close()
        except NoVblank as error:
            yield warning("DRM", f"{output.name}: {error}", _drm_fix())
        else:
            yield ok("DRM", f"{output.name}: the kernel gives vblank times")


def _drm_fix() -> str:
    if all(os.access(port.card_node, os.R_OK | os.W_OK) for port in connected_ports()):
        return "none is needed for switching; `judderctl measure` shows if another source works"
    return "log in at the machine itself, or run `sudo usermod -aG video $USER` and log in again"
