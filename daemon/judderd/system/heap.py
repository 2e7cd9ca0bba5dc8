"""Giving back the memory that a film needed. Only glibc has the calls that are made here."""

import contextlib
import ctypes

_M_ARENA_MAX = -8
_libc = ctypes.CDLL(None)


def share_between_threads() -> None:
    """Else each thread that reads a file leaves a heap of its own behind."""
    with contextlib.suppress(AttributeError):
        _libc.mallopt(_M_ARENA_MAX, 1)


def trim() -> None:
    with contextlib.suppress(AttributeError):
        _libc.malloc_trim(0)
