"""What sway can do beyond wlr-output-management: take a whole modeline."""

import contextlib
import json
import os
import re
import shutil
import socket

from judderd.display.tool import parsing, run_tool
from judderd.errors import BackendFailed
from judderd.selection.modes import POSITIVE_HSYNC, POSITIVE_VSYNC, Mode
from judderd.text import quoted

_PLAIN = re.compile(r"[\w .@+-]+")


def running() -> bool:
    """Whether sway answers. A killed one leaves its socket and its variable behind."""
    with socket.socket(socket.AF_UNIX) as connection, contextlib.suppress(OSError):
        connection.setblocking(False)
        connection.connect(os.environ.get("SWAYSOCK", ""))
        return bool(shutil.which("swaymsg"))
    return False


def settles_for_the_highest_rate() -> bool:
    """True before sway 1.9, which takes the nearest rate instead."""
    with contextlib.suppress(BackendFailed), parsing("swaymsg"):
        version = json.loads(run_tool("swaymsg", "--raw", "-t", "get_version"))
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
    run_tool("swaymsg", "--", f'output "{output_name}" {setting}')
