"""judderd's audio delay, on top of the user's own offset.

Kodi has one offset, and stores it for the file as it closes it, before any add-on is told. So
our share is taken out of the database afterwards.
"""

from __future__ import annotations

import contextlib
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from judderd_kodi import VIDEO_PLAYER, holds, label, log, real_path, rpc

_PLAYING = "Player.FilenameAndPath"


class AudioDelay:
    """Offsets are Kodi's: in seconds, and negative for a later sound."""

    def __init__(self) -> None:
        self._file: str | None = None  # None between files
        self._asked_ms, self._ours, self._total = 0, 0.0, 0.0
        self._stored: _StoredOffsets | None = None
        self._left: tuple[str | None, int, float, float] | None = None  # those four, at the close

    def file_opened(self) -> None:
        self.file_closed()
        self._file = label(_PLAYING)
        # A file that is played again at once is loaded before its row is mended.
        if self._left and self._left[0] == self._file and _same(self._left[3], _offset()):
            _, self._asked_ms, self._ours, self._total = self._left
            self._can_be_undone()
        self._left = None

    def follow(self, delay_ms: int) -> None:
        if not (delay_ms or self._ours or self._asked_ms):
            return
        offset = _offset()
        if self._file != label(_PLAYING) or not holds("Player.HasVideo"):  # we are yet to be told
            return
        is_news, self._asked_ms = delay_ms != self._asked_ms, delay_ms
        self._total = self._total if offset is None else offset
        if is_news and offset is None:
            log("no audio delay: this Kodi cannot set one")
        elif is_news and self._can_be_undone():
            users = self._total - self._ours
            wanted = users - delay_ms / 1000
            if done := rpc("Player.SetAudioDelay", playerid=VIDEO_PLAYER, offset=wanted):
                self._total = done["offset"]  # rounded to Kodi's step
                self._ours = round(self._total - users, 4)

    def file_closed(self) -> None:
        if self._stored and self._ours:
            try:
                total = self._stored.take_out(self._ours, self._total)
            except sqlite3.Error as error:
                log(f"the audio offset stays stored, {self._ours:+} s of it ours: {error}")
            else:
                self._left = self._file, self._asked_ms, self._ours, total
        self._file, self._stored, self._asked_ms, self._ours = None, None, 0, 0.0

    def _can_be_undone(self) -> bool:
        try:
            self._stored = self._stored or _StoredOffsets()
        except (sqlite3.Error, OSError, ElementTree.ParseError) as error:
            log(f"no audio delay, as Kodi would store it as yours: {error}")
        return bool(self._stored)


class _StoredOffsets:
    """The offsets before Kodi closes the file. The row that then changes is the file's."""

    def __init__(self) -> None:
        for folder in "xbmc/system", "masterprofile", "profile":
            path = Path(real_path(f"special://{folder}/advancedsettings.xml"))
            if path.exists() and ElementTree.parse(path).findall("videodatabase/*"):
                raise OSError("its video database is not the default one")
        databases = Path(real_path("special://database")).glob("MyVideos*.db")
        # An upgrade leaves the old one behind, and so does a downgrade.
        self._path = max(databases, key=lambda it: it.stat().st_mtime, default=Path("/"))
        with self._transaction() as database:
            self._before = _rows(database)

    def take_out(self, ours: float, total: float) -> float:
        """Returns the offset that Kodi stored. `total` is the last one that we saw."""
        with self._transaction() as database:
            after, before = _rows(database), self._before
            changed = [
                row
                for key, row in after.items()
                if key not in before or not _same(row["AudioDelay"], before[key]["AudioDelay"])
            ]
            gone = [row for key, row in before.items() if key not in after]
            if changed:
                row = min(changed, key=lambda it: abs(it["AudioDelay"] - total))
                total = row["AudioDelay"]
            elif len(gone) == 1:  # ours cancelled the user's, so Kodi found only defaults
                (row,) = gone
                marks = ", ".join("?" * len(row))
                database.execute(f"INSERT INTO settings VALUES ({marks})", tuple(row))
            else:
                return total
            mend = "UPDATE settings SET AudioDelay = ? WHERE idFile = ?"
            database.execute(mend, (round(total - ours, 4), row["idFile"]))
        return total

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        address = f"{self._path.as_uri()}?mode=rw"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as database, database:
            database.row_factory = sqlite3.Row
            database.execute("BEGIN IMMEDIATE")
            yield database


def _rows(database: sqlite3.Connection) -> dict[int, sqlite3.Row]:
    rows = database.execute("SELECT * FROM settings WHERE AudioDelay IS NOT NULL")
    return {row["idFile"]: row for row in rows}


def _offset() -> float | None:
    return (rpc("Player.GetAudioDelay") or {}).get("offset")


def _same(one: float, other: float | None) -> bool:
    return other is not None and math.isclose(one, other, abs_tol=5e-4)
