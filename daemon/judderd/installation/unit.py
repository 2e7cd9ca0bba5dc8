"""The systemd user unit, the D-Bus activation file and the autostart entry."""

import re
import shlex
import shutil
import sys
from pathlib import Path

from judderd.errors import JudderError, MissingDependency, NotSupported
from judderd.installation.manifest import Files, Place
from judderd.installation.tools import run_tool
from judderd.system import paths
from judderd.system.bus_call import NAME

UNIT = "judderd.service"
_PLACEHOLDER = "/usr/bin/judderd"
_RESERVED = re.compile(r"[^\w/.+-]")  # in a desktop entry's Exec


def daemon_program() -> Path:
    """The judderd that came with this judderctl, which pipx reaches through a link."""
    beside = Path(sys.argv[0]).resolve().with_name("judderd")
    found = shutil.which(beside) or shutil.which("judderd")
    if not found:
        raise MissingDependency("the program judderd is neither beside judderctl nor on the PATH")
    return Path(found).absolute()


def unit_files() -> Files:
    program = str(daemon_program())
    if not program.isprintable() or set(program) & set("\"'\\"):
        raise NotSupported(
            f"systemd cannot run {program}: install judderd under a path with no quotes, "
            "backslashes or control characters"
        )
    quoted = shlex.quote(program)  # with no quotes inside, both formats read it as a shell does
    escaped = re.sub(r"[$`]", r"\\\\\g<0>", program).replace("%", "%%")
    commands = {
        Place(paths.config_home() / "systemd/user", UNIT): quoted.replace("%", "%%"),
        Place(paths.data_home() / "dbus-1/services", f"{NAME}.service"): quoted,
        Place(paths.config_home() / "autostart", "judderd.desktop"): (
            f'"{escaped}"' if _RESERVED.search(program) else program
        ),
    }
    return {
        place: paths.shipped(f"systemd/{place.name}")
        .read_bytes()
        .replace(_PLACEHOLDER.encode(), command.encode())
        for place, command in commands.items()
    }


def systemctl(*arguments: str) -> str:
    return run_tool("systemctl", "--user", "--no-pager", *arguments)


def unit_state() -> dict[str, str] | None:
    """None if no systemd user manager answers."""
    wanted = "LoadState,ActiveState,SubState,UnitFileState,FragmentPath"
    try:
        lines = systemctl("show", f"--property={wanted}", UNIT).splitlines()
    except JudderError:
        return None
    return dict(line.split("=", 1) for line in lines if "=" in line) or None
