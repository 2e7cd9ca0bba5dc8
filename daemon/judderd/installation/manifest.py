"""Copying files into a home. A list of hashes tells our copies from those that the user edited."""

import contextlib
import hashlib
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

from judderd.errors import StorageFailed
from judderd.installation._edits import save_or_delete
from judderd.installation._undo import all_or_nothing, changing, on_failure
from judderd.system import paths
from judderd.system.files import write_atomically
from judderd.system.stored import read_list


@dataclass(frozen=True)
class Place:
    base: Path  # shared with other programs; the folders below it are ours
    name: str

    @property
    def path(self) -> Path:
        return self.base / self.name

    @property
    def folders(self) -> list[Path]:
        return [self.base / parent for parent in Path(self.name).parents[:-1]]


Files = Mapping[Place, bytes]


class State(Enum):
    MISSING = "missing"
    CURRENT = "current"
    OUTDATED = "outdated"
    EDITED = "edited"
    LINKED = "linked"  # by a dotfile manager, or to a checkout


def shipped_files(source: str, base: Path) -> dict[Place, bytes]:
    """The files of the shipped folder `source`, each with its place under `base`."""
    folder = paths.shipped(source)
    files = [it for it in folder.rglob("*") if it.is_file() and "__pycache__" not in it.parts]
    if not files:
        raise StorageFailed(f"{folder} is missing: install judderd again")
    return {
        Place(base, str(it.relative_to(folder.parent))): it.read_bytes() for it in sorted(files)
    }


class Manifest:
    def __init__(self) -> None:
        self._path = paths.state_dir() / "installed.json"
        try:
            self._copies = dict(read_list(self._path, "files", _entry))
        except StorageFailed as error:
            raise StorageFailed(f"{error}; delete it and run `judderctl setup` again") from None

    def __iter__(self) -> Iterator[tuple[str, Place]]:
        """Each of our copies, with its target of `setup`."""
        return iter([(target, place) for place, (target, _) in self._copies.items()])

    def state(self, place: Place, wanted: bytes | None) -> State:
        if any(path.is_symlink() for path in (place.path, *place.folders)):
            return State.LINKED
        if not place.path.exists():
            return State.MISSING
        found = place.path.read_bytes() if place.path.is_file() else None
        if found is None:
            return State.EDITED
        if found == wanted:
            return State.CURRENT
        ours = place in self._copies and self._copies[place][1] == _digest(found)
        return State.OUTDATED if ours else State.EDITED

    def install(self, target: str, files: Files) -> dict[Path, str]:
        """Copies the files and deletes an older version's leftovers. Returns each outcome."""
        bases = {place.base for place in files}
        obsolete = [it for it in self._places(target) if it.base in bases and it not in files]
        with self._saving():
            done = {place.path: self._copy(target, place, data) for place, data in files.items()}
            return done | self._delete(dict.fromkeys(obsolete))

    def remove(self, target: str, files: Files, *, base: Path | None = None) -> dict[Path, str]:
        """Deletes these files and the target's other copies: all, or those in `base`."""
        places = [it for it in self._places(target) if base in (None, it.base)]
        with self._saving():
            return self._delete({**dict.fromkeys(places), **files})

    def _places(self, target: str) -> list[Place]:
        return [place for owner, place in self if owner == target]

    def _copy(self, target: str, place: Place, data: bytes) -> str:
        state = self.state(place, data)
        if state in (State.EDITED, State.LINKED):
            return "kept"
        with changing(place.path):
            if state is not State.CURRENT:
                write_atomically(place.path, data)
            if data.startswith(b"#!"):
                place.path.chmod(0o755)
        self._copies[place] = target, _digest(data)
        return {State.CURRENT: "unchanged", State.OUTDATED: "updated"}.get(state, "installed")

    def _delete(self, files: Mapping[Place, bytes | None]) -> dict[Path, str]:
        done = {}
        for place, data in files.items():
            state = self.state(place, data)
            if state in (State.CURRENT, State.OUTDATED):
                with changing(place.path):
                    place.path.unlink()
                _prune(place)
                done[place.path] = "removed"
            elif place.path.exists():
                done[place.path] = "kept"
            self._copies.pop(place, None)
        return done

    @contextlib.contextmanager
    def _saving(self) -> Iterator[None]:
        """The files and their list change together, or not at all."""
        before = dict(self._copies)
        with all_or_nothing():
            on_failure(lambda: setattr(self, "_copies", before))
            yield
            entries = [
                {"target": target, "base": str(place.base), "name": place.name, "sha256": digest}
                for place, (target, digest) in self._copies.items()
            ]
            if self._copies != before:
                save_or_delete(self._path, "files", entries)


def _prune(place: Place) -> None:
    if place.path.suffix == ".py":
        shutil.rmtree(place.path.with_name("__pycache__"), ignore_errors=True)
    with contextlib.suppress(OSError):  # not empty
        for folder in place.folders:
            folder.rmdir()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _entry(item: Any) -> tuple[Place, tuple[str, str]]:
    return Place(Path(item["base"]), str(item["name"])), (item["target"], item["sha256"])
