"""Reaching a compositor through a socket of its own."""

import contextlib
import socket
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from judderd.display.backend import TIME_LIMIT_S
from judderd.errors import BackendFailed

MAX_REPLY_BYTES = 4 << 20


@contextlib.contextmanager
def connected(address: object, name: str = "the compositor") -> Iterator[socket.socket]:
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(TIME_LIMIT_S)
            connection.connect(str(address))
            yield connection
    except TimeoutError:
        raise BackendFailed(f"{name} did not answer within {TIME_LIMIT_S} s") from None
    except OSError as error:
        raise BackendFailed(f"lost {name}: {error.strerror or error}") from None


@contextlib.contextmanager
def reply_to(request: bytes, address: object, name: str) -> Iterator[BinaryIO]:
    with connected(address, name) as connection, connection.makefile("rb") as reply:
        connection.sendall(request, socket.MSG_NOSIGNAL)
        yield reply


def first_listening(addresses: Iterable[object]) -> str:
    """Empty if none is. A killed compositor leaves its socket and its variable behind."""
    for address in addresses:
        with contextlib.suppress(BackendFailed), connected(address):
            return str(address)
    return ""
