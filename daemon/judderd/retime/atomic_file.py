"""Writing a large file so that it appears whole or not at all."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from judderd.errors import InvalidInput, StorageFailed


@contextlib.contextmanager
def draft_of(target: Path, *, force: bool) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block succeeds."""
    try:
        if target.is_dir():
            raise InvalidInput(f"cannot write {target}: it is a folder")
        _refuse_to_overwrite(target, force)
        folder = tempfile.TemporaryDirectory(prefix=".judderd-", dir=target.parent)
    except OSError as error:
        raise InvalidInput(f"cannot write {target}: {error.strerror}") from None
    with folder:
        draft = Path(folder.name) / "draft"
        try:
            yield draft
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            _refuse_to_overwrite(target, force)  # hours may have passed
            draft.replace(target)
        except OSError as error:
            raise StorageFailed(f"cannot write {target}: {error.strerror}") from None


def _refuse_to_overwrite(target: Path, force: bool) -> None:
    if not force and os.path.lexists(target):
        raise InvalidInput(f"{target} exists: use --force to replace it")
