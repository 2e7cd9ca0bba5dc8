"""Pausing MPRIS players while the screen is black, so that none stays paused if the daemon dies.

The paused players are noted in a file, from which `judderd --restore` plays them on. The unit
runs that. Where there is no unit, a shell that waits for the daemon's end does.
"""

import contextlib
import logging
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from judderd.errors import JudderError
from judderd.service.mpris.player import PATH, PLAYER
from judderd.system import paths
from judderd.system.bus_call import call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.system.stored import read_list, write_list

log = logging.getLogger(__name__)

_ANSWER_S = 2  # for a player to act on a call


class Pauses:
    """Runs in the main loop."""

    def __init__(self, connection: Any, ended: Callable[[], None]) -> None:
        self._connection, self._ended = connection, ended
        self._timers: dict[str, int] = {}
        self._paused: set[str] = set()  # told to pause, and not yet to play
        self._unconfirmed: set[str] = set()
        self._guard: subprocess.Popen[bytes] | None = None

    def __contains__(self, owner: str) -> bool:
        """Whether it was judderd that paused this player."""
        return owner in self._timers

    def hold(self, owner: str, until_ns: int) -> None:
        wait_ms = max(0, until_ns - time.monotonic_ns()) // 10**6
        if owner in self:
            GLib.source_remove(self._timers[owner])
        elif not (wait_ms and self._note({*self._timers, owner})):
            return
        if wait_ms and owner not in self._paused:  # to some, a second Pause means play
            self._paused.add(owner)
            self._unconfirmed.add(owner)
            self._call(owner, "Pause")
        self._timers[owner] = GLib.timeout_add(wait_ms, self._play, owner)

    def heard(self, owner: str, status: str) -> None:
        """Forgets our pause once the player plays or stops, so a later pause is the user's."""
        if status == "Paused":
            self._unconfirmed.discard(owner)
        elif status != "Playing" or owner not in self._unconfirmed:
            self.forget(owner)

    def forget(self, owner: str) -> None:
        if owner in self:
            self._paused.discard(owner)
            self._unconfirmed.discard(owner)
            GLib.source_remove(self._timers.pop(owner))
            self._note(set(self._timers))

    def release_all(self) -> None:
        play_on()
        for owner in list(self._timers):
            self.forget(owner)

    def _play(self, owner: str) -> None:
        self._paused.discard(owner)
        self._call(owner, "Play")
        self._timers[owner] = GLib.timeout_add(_ANSWER_S * 1000, self._give_up, owner)

    def _give_up(self, owner: str) -> None:
        self.forget(owner)
        self._ended()

    def _call(self, owner: str, method: str) -> None:
        flags = Gio.DBusCallFlags.NO_AUTO_START
        self._connection.call(owner, PATH, PLAYER, method, None, None, flags, -1)

    def _note(self, owners: set[str]) -> bool:
        """Records the paused players. False if nothing could resume them after a crash."""
        try:
            if owners:
                bus = self._connection.get_guid()
                write_list(_file(), "paused", [[bus, it] for it in owners], durable=False)
                self._guard = self._guard or _start_guard()
            else:
                guard, self._guard = self._guard, None
                if guard:
                    guard.communicate(b"\n")
                _file().unlink(missing_ok=True)
        except (JudderError, OSError) as error:
            log.warning("cannot pause a player safely: %s", error)
            return False
        return True


Holds = Pauses  # its released name


def play_on() -> None:
    """Resumes the players that a dead daemon left paused."""
    with contextlib.suppress(JudderError, OSError):
        for bus, owner in read_list(_file(), "paused", lambda it: (it[0], str(it[1]))):
            if bus == session_bus().con.get_guid() and Gio.dbus_is_unique_name(owner):
                with contextlib.suppress(GLib.Error):  # it has left
                    call_service((owner, PATH, PLAYER), "Play", None, _ANSWER_S)
        _file().unlink(missing_ok=True)


def _start_guard() -> subprocess.Popen[bytes]:
    restore = sys.executable, *sys.argv, "--restore"
    command = ["/bin/sh", "-c", 'read -r dismissed || exec "$@"', "judderd-guard", *restore]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


def _file() -> Path:
    return (paths.runtime_dir() or paths.state_dir()) / "paused.json"
