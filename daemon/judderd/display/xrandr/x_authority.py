"""Finding the X server's cookie. python-xlib knows only entries of today's host name."""

import ipaddress
import os
import socket
from typing import Any

import Xlib.error
import Xlib.xauth

_INTERNET, _LOCAL, _WILD = 0, 256, 65535
_SCHEME = b"MIT-MAGIC-COOKIE-1"


def find_cookie(connection: socket.socket, *details: Any) -> tuple[bytes, bytes]:
    """Stands in for python-xlib's `get_auth`, whose last argument is the display's number."""
    try:
        entries = Xlib.xauth.Xauthority().entries
    except Xlib.error.XauthError:
        return b"", b""
    usable = [
        ((family, address), cookie)
        for family, address, number, scheme, cookie in entries
        if scheme == _SCHEME and number in (b"", str(details[-1]).encode())
    ]
    names = _names_of_peer(connection)
    cookies = [cookie for name, cookie in usable if name in names or name[0] == _WILD]
    if connection.family == socket.AF_UNIX:  # the host may have been renamed since the login
        cookies += [cookie for name, cookie in reversed(usable) if name[0] == _LOCAL]
    return (_SCHEME, cookies[0]) if cookies else (b"", b"")


def _names_of_peer(connection: socket.socket) -> list[tuple[int, bytes]]:
    hosts = socket.gethostname(), os.environ.get("XAUTHLOCALHOSTNAME")
    local = [(_LOCAL, os.fsencode(host)) for host in hosts if host]
    if connection.family == socket.AF_UNIX:
        return local
    peer = ipaddress.ip_address(connection.getpeername()[0])
    return [(_INTERNET, peer.packed), *(local if peer.is_loopback else [])]  # as ssh files it
