"""Giving back the memory that a film needed. Only glibc has the calls that are made here."""

import contextlib
import ctypes
import gc

_M_ARENA_MAX = -8
_libc = ctypes.CDLL(None)


def share_between_threads() -> None:
    """Makes all threads use one heap, or each would leave its own behind."""
    with contextlib.suppress(AttributeError):
        _libc.mallopt(_M_ARENA_MAX, 1)


def trim() -> None:
    gc.collect()  # each X connection leaves cycles, which Python would let pile up
    with contextlib.suppress(AttributeError):
        _libc.malloc_trim(0)
