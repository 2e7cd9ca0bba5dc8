"""What the compositors with a socket of their own have in common."""

import contextlib
import socket
from collections.abc import Iterable

from judderd.display._sockets import connected
from judderd.errors import BackendFailed, NoDisplay
from judderd.windows.window import WindowSource


class SocketSource(WindowSource):
    """Lists the windows again after any event on the socket."""

    def __init__(self, addresses: Iterable[object], subscription: bytes = b"") -> None:
        for address in addresses:
            with contextlib.suppress(BackendFailed), connected(address) as events:
                events.sendall(subscription, socket.MSG_NOSIGNAL)
                self._address, self._events = str(address), events.dup()
                self._events.setblocking(False)
                return
        raise NoDisplay("the compositor's socket was not found")

    def fileno(self) -> int:
        return self._events.fileno()

    def take_news(self) -> bool:
        news = False
        try:
            while self._events.recv(1 << 16):
                news = True
        except BlockingIOError:
            return news
        except OSError:
            pass
        raise BackendFailed("the compositor has closed its socket")

    def close(self) -> None:
        self._events.close()
