"""The form of judderd's own files: a versioned JSON list."""

import json
from collections.abc import Callable, Iterable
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
    try:
        text = json.dumps({"version": VERSION, key: list(items)})
        write_atomically(path, text.encode(), durable=durable)
    except OSError as error:
        raise StorageFailed(f"cannot write {path}: {error.strerror}") from None
