"""A list of what we added to other programs' settings, so that just that can be cut out again."""

import contextlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from judderd.errors import StorageFailed
from judderd.installation._undo import changing
from judderd.system import paths
from judderd.system.stored import read_list, write_list


@dataclass(frozen=True)
class Edit:
    before: str  # the character on each side; empty at an end of the file
    added: str
    after: str
    made_file: bool

    @classmethod
    def between(cls, old: str, new: str, *, made_file: bool) -> "Edit":
        """`new` is `old` with one piece added."""
        start = next((n for n, it in enumerate(old) if it != new[n]), len(old))
        end = start + len(new) - len(old)
        return cls(new[:start][-1:], new[start:end], new[end:][:1], made_file)

    def undone(self, text: str) -> str:
        """Changes nothing if the piece has new neighbours, since they may depend on it."""
        head, added, tail = text.partition(self.added)
        fits = added and (head[-1:], tail[:1]) == (self.before, self.after)
        return head + tail if fits else text


def edit_of(file: Path) -> Edit | None:
    return _read().get(str(file))


def note_edit(file: Path, edit: Edit | None) -> None:
    before = _read()
    edits = {name: it for name, it in (before | {str(file): edit}).items() if it}
    if edits != before:
        entries = [{"file": name} | asdict(it) for name, it in edits.items()]
        save_or_delete(_path(), "edits", entries)


def save_or_delete(path: Path, key: str, entries: list[Any]) -> None:
    """An empty list leaves no file behind."""
    with changing(path):
        if entries:
            write_list(path, key, entries, durable=False)
        elif path.exists():
            path.unlink()
            with contextlib.suppress(OSError):  # the journal may still be needed
                path.parent.rmdir()


def _path() -> Path:
    return paths.state_dir() / "edits.json"


def _read() -> dict[str, Edit]:
    try:
        return dict(read_list(_path(), "edits", _entry))
    except StorageFailed as error:
        raise StorageFailed(f"{error}; delete it and run `judderctl setup` again") from None


def _entry(item: Any) -> tuple[str, Edit]:
    before, added, after = (str(item[key]) for key in ("before", "added", "after"))
    if not added:
        raise ValueError("an edit adds nothing")
    return str(item["file"]), Edit(before, added, after, bool(item["made_file"]))
