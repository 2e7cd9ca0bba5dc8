"""Changes that are all made, or all undone."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from judderd.errors import JudderError, StorageFailed

_steps: list[Callable[[], object]] = []
_depth = 0


@contextlib.contextmanager
def all_or_nothing() -> Iterator[None]:
    """If the block fails, its changes are undone. So are those of such blocks inside it."""
    global _depth
    start, _depth = len(_steps), _depth + 1
    try:
        yield
    except BaseException as error:
        while len(_steps) > start:
            with contextlib.suppress(OSError, JudderError):  # the first error names the cause
                _steps.pop()()
        if isinstance(error, OSError):
            raise StorageFailed(f"cannot change {error.filename}: {error.strerror}") from None
        raise
    finally:
        _depth -= 1
        if not _depth:
            _steps.clear()


def on_failure(undo: Callable[[], object]) -> None:
    _steps.append(undo)


@contextlib.contextmanager
def changing(path: Path) -> Iterator[None]:
    """Goes round each change to a file, so that the file can be put back."""
    for folder in reversed(path.parents):
        if not os.path.lexists(folder):
            on_failure(folder.rmdir)
    if path.exists():
        data, mode = path.read_bytes(), path.stat().st_mode
        on_failure(lambda: _put_back(path, data, mode))
    else:
        on_failure(path.unlink)
    try:
        yield
    except OSError as error:  # which names a draft, or nothing
        raise OSError(error.errno, error.strerror, str(path)) from None


def write_in_place(path: Path, data: bytes) -> None:
    """Keeps the file's links, owner and rights. It is never emptied, as the disk may be full."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb") as file:
        file.write(data)
        file.truncate()


def _put_back(path: Path, data: bytes, mode: int) -> None:
    if not path.exists() or path.read_bytes() != data:
        write_in_place(path, data)
    path.chmod(mode)
