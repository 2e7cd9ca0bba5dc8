"""The modes to restore, kept on disk so that the next daemon can do it if this one is killed."""

import contextlib
import logging
import os
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from judderd.display.backend import Layout
from judderd.errors import StorageFailed
from judderd.selection.mode_json import mode_from_json, mode_to_json
from judderd.selection.modes import Mode
from judderd.system import paths
from judderd.system.stored import read_list, write_list

log = logging.getLogger(__name__)

_MAX_AWAITED = 64

ClaimKey = tuple[str, str, str]


@dataclass(frozen=True)
class Claim:
    """While this display is in one of `ours` or `awaited`, it has to go back to `original`."""

    backend: str
    output: str
    identity: str
    original: Mode
    layout: Layout
    ours: tuple[str, ...]  # Mode.key values; none during a switch, which may end in any mode
    awaited: tuple[str, ...] = ()  # asked for and not seen yet, oldest first

    @property
    def key(self) -> ClaimKey:
        return self.backend, self.output, self.identity

    def covers(self, mode: Mode) -> bool:
        return not self.ours or mode.key in self.ours or mode.key in self.awaited

    def asking_for(self, mode: Mode) -> "Claim":
        if self.awaited[-1:] == (mode.key,):
            return self
        return replace(self, awaited=(*self.awaited, mode.key)[-_MAX_AWAITED:])

    def showing(self, mode: Mode) -> "Claim":
        """Notes that this mode is now shown. Requests apply in order, so earlier ones are over."""
        if mode.key not in self.awaited:
            return self
        return replace(self, awaited=self.awaited[self.awaited.index(mode.key) + 1 :])


class Journal:
    def __init__(self) -> None:
        self._path = paths.state_dir() / "journal.json"
        # In memory, so it takes a write when the disk is full or read-only.
        self._spare = (runtime := paths.runtime_dir()) and runtime / "journal.json"

    def load(self) -> list[Claim]:
        path = self._spare if self._spare and os.path.exists(self._spare) else self._path  # noqa: PTH110
        try:
            return read_list(path, "claims", _claim)
        except StorageFailed as error:
            log.warning("%s; setting it aside", error)
            with contextlib.suppress(OSError):
                path.replace(path.with_suffix(".damaged"))
            return []

    def save(self, claims: Collection[Claim], *, durable: bool) -> None:
        items = [{**vars(claim), "original": mode_to_json(claim.original)} for claim in claims]
        try:
            if items or not _remove(self._path):
                write_list(self._path, "claims", items, durable=durable)
        except StorageFailed:
            if not self._spare or (durable and items):
                raise
            write_list(self._spare, "claims", items, durable=False)
        else:
            if self._spare:
                _remove(self._spare)


def _remove(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _claim(item: Any) -> Claim:
    backend, output, identity = (str(item[key]) for key in ("backend", "output", "identity"))
    original = mode_from_json(item["original"])
    ours, awaited = (tuple(map(str, keys)) for keys in (item["ours"], item.get("awaited", ())))
    return Claim(backend, output, identity, original, dict(item["layout"]), ours, awaited)
