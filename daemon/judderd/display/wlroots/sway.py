"""What sway can do beyond wlr-output-management: take a whole modeline."""

import contextlib
import os
import re

from judderd.display._sockets import first_listening
from judderd.display.tool import parsing
from judderd.display.wlroots._sway_ipc import GET_VERSION, RUN_COMMAND, ask
from judderd.errors import BackendFailed
from judderd.selection.modes import POSITIVE_HSYNC, POSITIVE_VSYNC, Mode
from judderd.text import printable, quoted

_PLAIN = re.compile(r"[\w .@+-]+")


def running() -> bool:
    return bool(first_listening([_address()]))


def settles_for_the_highest_rate() -> bool:
    """True before sway 1.9, which takes the nearest rate instead."""
    with contextlib.suppress(BackendFailed), parsing("sway"):
        version = ask(_address(), GET_VERSION)
        return (int(version["major"]), int(version["minor"])) < (1, 9)
    return False


def modeline(mode: Mode) -> str:
    """In sway's terms: it wants both polarities, and truncates the clock from a float to kHz."""
    assert mode.timing
    assert mode.modeline
    flags, positions = mode.timing.flags, " ".join(mode.modeline.split()[1:9])
    hsync, vsync = ("+" if flags & bit else "-" for bit in (POSITIVE_HSYNC, POSITIVE_VSYNC))
    return f"{(mode.timing.clock_hz + 400) / 1e6:.4f} {positions} {hsync}hsync {vsync}vsync"


def configure(output_name: str, setting: str) -> None:
    if not _PLAIN.fullmatch(f"{output_name} {setting}"):  # sway's commands can start programs
        raise BackendFailed(f"cannot pass {quoted(f'{output_name} {setting}')} to sway")
    with parsing("sway"):
        for result in ask(_address(), RUN_COMMAND, f'output "{output_name}" {setting}'):
            if not result["success"]:
                raise BackendFailed(f"sway refused: {printable(result.get('error', ''))[:200]}")


def _address() -> str:
    return os.environ.get("SWAYSOCK", "")
