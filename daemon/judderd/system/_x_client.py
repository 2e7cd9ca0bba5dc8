"""Whether the browser draws through X11, told from the servers that it is connected to.

No browser says so, and asking X for its window could start Xwayland. See sock_diag(7).
"""

import contextlib
import functools
import os
import socket
import struct
from collections.abc import Iterator
from pathlib import Path

_NETLINK_SOCK_DIAG, _BY_FAMILY, _DUMP = 4, 20, 0x301
_ESTABLISHED, _SHOW_NAME_AND_PEER = 1 << 1, 0x5
_NAME, _PEER = 0, 2
_HEADER = struct.Struct("=IHH8x")
_REQUEST = struct.Struct("=B3xI4xI8x")
_ANSWER_BYTES = 16  # before its attributes


@functools.lru_cache(maxsize=8)
def is_x_client(pid: int) -> bool:
    """False if it cannot be told, as browsers now prefer Wayland."""
    try:
        own = set(_open_files(pid))
        servers = [Path(name) for peer, name in _accepted() if f"socket:[{peer}]" in own]
    except OSError:
        return False
    compositor = Path(os.environ.get("WAYLAND_DISPLAY") or "wayland-0").name
    on_wayland = any(it.name == compositor for it in servers)
    return not on_wayland and any(it.parent.name == ".X11-unix" for it in servers)


def _open_files(pid: int) -> Iterator[str]:
    for link in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):  # closed meanwhile
            yield str(link.readlink())


def _accepted() -> Iterator[tuple[int, str]]:
    """Of each connection to a Unix socket: the inode of the client's end, and the address."""
    request = _REQUEST.pack(socket.AF_UNIX, _ESTABLISHED, _SHOW_NAME_AND_PEER)
    with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, _NETLINK_SOCK_DIAG) as kernel:
        kernel.send(_HEADER.pack(_HEADER.size + len(request), _BY_FAMILY, _DUMP) + request)
        while True:
            for kind, answer in _records(kernel.recv(1 << 16), _HEADER):
                if kind != _BY_FAMILY:  # the end, or an error
                    return
                facts = dict(_records(answer[_ANSWER_BYTES:], struct.Struct("=HH")))
                if _NAME in facts and _PEER in facts:
                    yield (
                        struct.unpack("=I", facts[_PEER])[0],
                        os.fsdecode(facts[_NAME].strip(b"\0")),
                    )


def _records(data: bytes, header: struct.Struct) -> Iterator[tuple[int, bytes]]:
    """Each begins with its length and its kind, and is padded to 4 bytes."""
    while data:
        length, kind, *_ = header.unpack_from(data)
        yield kind, data[header.size : length]
        data = data[(length + 3) & ~3 :]
