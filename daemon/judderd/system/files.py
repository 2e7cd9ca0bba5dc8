"""Reading the files that people supply, and writing ours so that no half is ever seen."""

import codecs
import os
from pathlib import Path

from judderd.errors import InvalidInput, LimitExceeded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise LimitExceeded(f"{path} is larger than the limit of {max_bytes // 1024} KiB")
    return data


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in whatever encoding and line ends an editor gave it."""
    data = read_bytes(path, max_bytes)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can only garble a comment or a name.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InvalidInput(f"{path} is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def write_atomically(
    path: Path, data: bytes, *, durable: bool = False, mode: int | None = None
) -> None:
    """Replace `path` in one step. A durable write also survives a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    try:
        with draft.open("wb") as file:
            if mode is not None:
                os.fchmod(file.fileno(), mode)
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        draft.unlink(missing_ok=True)
        raise
    if durable:
        for folder in path.parents[:2]:  # the inner one may be new itself
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
