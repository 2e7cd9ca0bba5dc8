"""The client of Hyprland's socket, which takes what hyprctl takes."""

import contextlib
import os
from pathlib import Path

from judderd.display._sockets import MAX_REPLY_BYTES, reply_to
from judderd.display.wayland import wayland_display

_SIGNATURE = "HYPRLAND_INSTANCE_SIGNATURE"


def instance_variables() -> dict[str, str]:
    """Each start has a new signature. Its lock file has its pid, and then its Wayland socket."""
    found = []
    for lock in _instances().glob("*/hyprland.lock"):
        with contextlib.suppress(OSError):
            if lock.read_text(errors="replace").split()[1:] == [wayland_display()]:
                found.append((lock.stat().st_mtime_ns, lock.parent.name))
    return {_SIGNATURE: max(found)[1]} if found else {}


def find_folder() -> Path:
    """Of this session's two sockets."""
    return _instances() / (os.environ | instance_variables()).get(_SIGNATURE, "")


def ask(folder: Path, request: str) -> str:
    with reply_to(request.encode(), folder / ".socket.sock", "Hyprland") as reply:
        return reply.read(MAX_REPLY_BYTES).decode(errors="replace")


def _instances() -> Path:
    return Path(os.environ.get("XDG_RUNTIME_DIR", "/"), "hypr")
