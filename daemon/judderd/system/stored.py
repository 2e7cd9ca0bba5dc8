"""The form of judderd's own files: a versioned JSON list."""

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from judderd.errors import InvalidInput, StorageFailed
from judderd.system.files import read_bytes, write_atomically

VERSION = 1
_MAX_BYTES = 1024 * 1024

Item = TypeVar("Item")


def read_list(path: Path, key: str, convert: Callable[[Any], Item]) -> list[Item]:
    """An absent file is an empty list."""
    try:
        if not path.exists():
            return []
        data = json.loads(read_bytes(path, _MAX_BYTES))
        if data["version"] != VERSION:
            raise StorageFailed(f"{path} has a format that this judderd does not know")
        return [convert(item) for item in data[key]]
    except (
        InvalidInput,
        OSError,
        ArithmeticError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        raise StorageFailed(f"{path} is damaged: {error}") from None


def write_list(path: Path, key: str, items: Iterable[object], *, durable: bool) -> None:
    with _writing(path):
        write_atomically(path, _encoded(key, items), durable=durable)


def overwrite_list(path: Path, key: str, items: Iterable[object]) -> None:
    """Writes in place, which is far quicker. It survives a kill, but not a power cut."""
    with _writing(path):
        if not path.exists():
            write_atomically(path, _encoded(key, items))
            return
        with path.open("r+b", buffering=0) as file:
            file.write(_encoded(key, items).ljust(os.fstat(file.fileno()).st_size))


def _encoded(key: str, items: Iterable[object]) -> bytes:
    return json.dumps({"version": VERSION, key: list(items)}).encode()


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageFailed(f"cannot write {path}: {error.strerror}") from None
