"""judderctl doctor."""

import argparse
import contextlib
import os
import platform
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from judderd import __version__
from judderd.cli.local import local_displays
from judderd.cli.report import add_json_flag, report
from judderd.cli.status import read_status
from judderd.cli.switch_check import SwitchCheck
from judderd.display.backend import Output, UnsupportedDesktop
from judderd.display.displays import Displays
from judderd.errors import InvalidInput, JudderError
from judderd.installation import system_checks as system
from judderd.installation._gnome_shell import check_extension
from judderd.installation.browser_checks import check_browsers
from judderd.installation.check import check_lines, failed
from judderd.installation.manifest import Manifest
from judderd.installation.player_checks import check_players, check_rivals, installed_players
from judderd.selection.mode_json import mode_to_json

_IDENTITY = re.compile(r"\b([A-Z]{3}[0-9A-F]{4})-[0-9A-F]{8}\b", re.IGNORECASE)
_SHORTEST_SERIAL = 4


def configure_doctor(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--switch", action="store_true", help="also make one real switch and restore, and check it"
    )
    parser.add_argument("--yes", action="store_true", help="do not ask before that switch")
    parser.add_argument("--output", metavar="NAME", help="switch this one (default: the primary)")
    add_json_flag(parser)
    parser.set_defaults(run=_doctor)


class _Examination:
    def __init__(self) -> None:
        self.checks = [system.check_bus(), system.check_config()]
        self.status: Mapping[str, Any] | None = None
        self.displays: Displays | None = None
        self._advice: str | None = None
        self._examine_system()
        self._examine_installation()

    def try_switch(self, name: str | None, *, consented: bool) -> dict[str, Any] | None:
        if not (self.displays and self.displays.outputs and self.status):
            self.checks.append(failed("switch", "not tried", "mend what failed above"))
            return None
        output, switch = self.displays.pick(name), SwitchCheck(self.checks)
        with self._checking("switch", f"read {system.JOURNAL}"):
            switch.run(self.displays, output, consented=consented)
        return {"output": output.name, **switch.stages} if switch.stages else None

    @contextlib.contextmanager
    def _checking(self, name: str, fix: str) -> Iterator[None]:
        try:
            yield
        except UnsupportedDesktop as error:
            self._advice = error.advice
            self.checks.append(failed(name, error.finding, error.advice))
        except (JudderError, OSError) as error:
            self.checks.append(failed(name, error, fix))

    def _examine_system(self) -> None:
        with self._checking("backend", "run this from a terminal of the desktop, without sudo"):
            self.displays = local_displays()
            self.checks += system.check_displays(self.displays)
        with self._checking("daemon", f"{system.SETUP}; if that is done, read {system.JOURNAL}"):
            self.status = read_status()  # which starts it, as a player's call would
            self.checks.append(system.check_daemon(self.status, self.displays, self._advice))
            self.checks += system.check_enabled(self.status)

    def _examine_installation(self) -> None:
        with self._checking("unit", system.SETUP):
            self.checks.append(system.check_unit(Manifest(), running=bool(self.status)))
        with self._checking("GNOME Shell", "run `judderctl setup gnome`"):
            self.checks += check_extension(Manifest())
        with self._checking("players", "run `judderctl setup`"):
            self.checks += check_players(Manifest(), self.displays)
        with self._checking("browser", "run `judderctl setup browser`"):
            self.checks += check_browsers(Manifest(), self.displays)
        with self._checking("rivals", "make the player's folder readable"):
            self.checks += check_rivals([it for _, it in installed_players()])


def _doctor(args: argparse.Namespace) -> int:
    if (args.yes or args.output) and not args.switch:
        raise InvalidInput("--yes and --output go with --switch")
    found = _Examination()
    switch = found.try_switch(args.output, consented=args.yes) if args.switch else None
    outputs = list(found.displays.outputs.values()) if found.displays else []
    healthy = all(check.status != "failed" for check in found.checks)
    data = {
        "ok": healthy,
        "checks": [asdict(check) for check in found.checks],
        "system": _describe_system(),
        "displays": [_describe_output(output) for output in outputs],
        "daemon": found.status,
        "switch": switch,
    }
    serials = {it.serial for it in outputs if len(it.serial) >= _SHORTEST_SERIAL}
    report(args, _anonymous(data, serials), check_lines(found.checks))
    return 0 if healthy else 1


def _describe_system() -> dict[str, object]:
    distribution = None
    with contextlib.suppress(OSError):
        distribution = platform.freedesktop_os_release()["PRETTY_NAME"]
    drivers = Path("/sys/class/drm").glob("card*/device/driver")
    return {
        "judderd": __version__,
        "python": platform.python_version(),
        "kernel": platform.release(),
        "distribution": distribution,
        "desktop": os.environ.get("XDG_CURRENT_DESKTOP"),
        "session_type": os.environ.get("XDG_SESSION_TYPE"),
        "drm_drivers": sorted({driver.resolve().name for driver in drivers}),
    }


def _describe_output(output: Output) -> dict[str, object]:
    return {
        "name": output.name,
        "model": output.edid.model if output.edid else output.label,
        "current": mode_to_json(output.current),
        "modes": [mode_to_json(mode) for mode in output.modes],
    }


def _anonymous(value: Any, serials: Iterable[str]) -> Any:
    """Takes out serial numbers, the identities made from them, and the home's path."""
    if isinstance(value, dict):
        return {key: _anonymous(it, serials) for key, it in value.items() if key != "identity"}
    if isinstance(value, list):
        return [_anonymous(item, serials) for item in value]
    if isinstance(value, str):
        for serial in serials:
            value = re.sub(re.escape(serial), "…", value, flags=re.IGNORECASE)
        return _IDENTITY.sub(r"\1-…", value).replace(f"{Path.home()}/", "~/")
    return value
