"""Playback ids that no earlier daemon of this login gave out: players outlive a restart."""

import time
from collections.abc import Iterator

from judderd.errors import StorageFailed
from judderd.system import paths
from judderd.system.stored import read_list, write_list

_BLOCK, _BLOCKS = 1000, 2 * 10**6  # ids stay below 2**31


def fresh_ids() -> Iterator[int]:
    """Takes a block at a time, so that few playbacks wait for a write."""
    path, block = (paths.runtime_dir() or paths.state_dir()) / "ids.json", -1
    while True:
        try:
            block = (max([block, *read_list(path, "blocks", int)]) + 1) % _BLOCKS
            write_list(path, "blocks", [block], durable=False)
        except StorageFailed:  # the clock is then the best guess at an unused block
            block = max(block + 1, int(time.time()) % _BLOCKS)
        yield from range(block * _BLOCK + 1, (block + 1) * _BLOCK + 1)
