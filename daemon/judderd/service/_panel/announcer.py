"""A line for the desktop's OSD, once the picture is back after a switch."""

import time
from collections.abc import Callable

from judderd.service._panel.view import rates_text
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot
from judderd.system.glib import GLib

# These commands speak for themselves, and a line would cover what they show.
_COMMANDS = ("judderctl tune", "judderctl doctor", "test card")


class Announcer:
    def __init__(
        self, newest: Callable[[], Snapshot], announce: Callable[[str, str], None]
    ) -> None:
        self._newest, self._announce = newest, announce
        self._black_until: dict[str, int] = {}

    def follow(self, snapshot: Snapshot) -> None:
        for number in snapshot.holders:
            playback = snapshot.playbacks[number]
            if playback.black_until_ns > self._black_until.get(playback.output, 0):
                until_ns = self._black_until[playback.output] = playback.black_until_ns
                wait_ms = max(0, until_ns - time.monotonic_ns()) // 10**6
                if _needs_a_line(playback):
                    GLib.timeout_add(wait_ms, self._picture_is_back, number, until_ns)

    def _picture_is_back(self, number: int, until_ns: int) -> bool:
        snapshot = self._newest()
        playback = snapshot.playbacks.get(number)
        unchanged = playback and playback.black_until_ns == until_ns
        if playback and unchanged and playback.is_active and playback.output in snapshot.outputs:
            self._announce(playback.output, f"judderd: {rates_text(snapshot, playback)}")
        return False


def _needs_a_line(playback: Playback) -> bool:
    request = playback.request
    return playback.is_active and not request.own_osd and request.player not in _COMMANDS
