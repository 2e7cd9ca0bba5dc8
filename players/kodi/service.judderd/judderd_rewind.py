"""Going back over the sound that a switch has cost.

Kodi drops its queued sound at a pause, and mutes the first moment after it. The switch also came a
little before the pause.
"""

# Kodistubs has no py.typed marker.
# mypy: disable-error-code="import-untyped"

from __future__ import annotations

import contextlib
import os
import threading
from pathlib import Path
from typing import Any

import xbmcvfs
from judderd_kodi import holds

_REWIND_S = 2
_SERVER_LIMIT_S = 4
_HLS_EARLIEST_S = 1  # Kodi rounds the stamp down to a second, and one before the start fails


def rewind(player: Any) -> None:
    """`player` is the add-on's own: Kodi crashes on an event for one that was made and dropped."""
    with contextlib.suppress(RuntimeError):  # it has just ended
        address = player.getPlayingFile()
        earliest = _earliest_seek_s(address) if holds("Player.SeekEnabled") else None
        if earliest is not None and address == player.getPlayingFile():
            now = max(0.0, player.getTime())
            if now >= earliest:
                player.seekTime(max(earliest, now - _REWIND_S))


def _earliest_seek_s(address: str) -> float | None:
    """None if a seek may fail, which skips 8 s. Kodi offers one in any video of known length."""
    if address.startswith("/"):
        return None if Path(os.fsdecode(address.encode(errors="surrogateescape"))).is_fifo() else 0
    if not address.lower().startswith(("http:", "https:")):
        return 0
    found: list[float] = []

    def ask_server() -> None:
        with xbmcvfs.File(address) as file:
            last = file.size() - 1
            if file.readBytes(7) == b"#EXTM3U":
                found.append(_HLS_EARLIEST_S)
            elif last > 0 and file.seek(last) == last:
                found.append(0)

    asking = threading.Thread(target=ask_server)
    asking.start()
    asking.join(_SERVER_LIMIT_S)
    return found[0] if found else None
