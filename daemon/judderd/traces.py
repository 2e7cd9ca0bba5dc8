"""Readers for recorded vblank times and pointer strokes."""

from pathlib import Path

from judderd.errors import InvalidInput
from judderd.files import read_text
from judderd.text import quoted

MAX_BYTES = 64 * 2**20


def read_vblank_trace(path: Path) -> list[int]:
    times = []
    for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
        if line.strip():
            if not line.strip().isdecimal():
                raise InvalidInput(f"{path}, line {number}: {quoted(line)} is not a time in ns")
            times.append(int(line))
    return times
