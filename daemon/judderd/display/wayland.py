"""Just enough of the Wayland wire protocol to tell compositors apart and to hear of changes."""

import os
import socket
import struct
from collections.abc import Callable, Iterator
from pathlib import Path

from judderd.display.backend import TIME_LIMIT_S
from judderd.errors import BackendFailed, NoDisplay
from judderd.system.fd_watch import FdWatch

_HEADER = struct.Struct("=2I")  # the object; the size and the opcode
_DISPLAY, _REGISTRY, _FIRST_ROUND_TRIP = 1, 2, 3
_SYNC, _GET_REGISTRY = 0, 1  # the display's requests
_BIND, _GLOBAL, _GLOBAL_REMOVE = 0, 0, 1  # the registry's request and events
# What to listen to, and the highest version: later ones also tell of each step in brightness.
_WATCHED = {"wl_output": 2, "zwlr_output_manager_v1": 4, "kde_output_device_v2": 2}


class WaylandLink:
    """A connection to a compositor that offers `interface`."""

    def __init__(self, interface: str) -> None:
        self._socket = _connect()
        self._unread = b""
        self._last_id = _FIRST_ROUND_TRIP
        self._globals: dict[int, str] = {}
        self._unbound: list[tuple[int, str, int]] = []
        self._watch: FdWatch | None = None
        self._lost = False
        try:
            self._read_registry(interface)
        except BaseException:
            self.close()
            raise

    def watch(self, changed: Callable[[], None]) -> None:
        def ready() -> bool:
            try:
                # An event with no arguments only closes a batch, which may have been empty.
                news = [payload for _, payload in self._receive() if payload]
                self._bind_offers()
            except (OSError, struct.error):
                self._lost = True
            if self._lost or news:
                changed()
            return not self._lost

        try:
            self._bind_offers()
        except OSError:
            self._lost = True
        self._watch = FdWatch(self._socket.fileno(), ready, self._socket.close)

    def offers(self, interface: str) -> bool:
        return interface in list(self._globals.values())  # a copy: the main loop changes it

    def check(self) -> None:
        """A tool would reach a restarted compositor, but its events would go unheard."""
        if self._lost:
            raise BackendFailed("the connection to the compositor was lost")

    def close(self) -> None:
        if self._watch:
            self._watch.cancel()
        else:
            self._socket.close()

    def _read_registry(self, interface: str) -> None:
        try:
            self._send(_DISPLAY, _GET_REGISTRY, _words(_REGISTRY))
            self._send(_DISPLAY, _SYNC, _words(_FIRST_ROUND_TRIP))
            while _FIRST_ROUND_TRIP not in dict(self._receive()):
                pass
        except TimeoutError:
            raise BackendFailed(f"the compositor did not answer within {TIME_LIMIT_S} s") from None
        except (OSError, struct.error):
            raise NoDisplay("the compositor closed the connection") from None
        if not self.offers(interface):
            raise NoDisplay(f"the compositor does not offer {interface}")

    def _bind_offers(self) -> None:
        for number, interface, version in self._unbound:
            if interface in _WATCHED and number in self._globals:
                self._last_id += 1
                text = interface.encode() + b"\0"
                name = _words(len(text)) + text + bytes(-len(text) % 4)
                ending = _words(min(version, _WATCHED[interface]), self._last_id)
                self._send(_REGISTRY, _BIND, _words(number) + name + ending)
        self._unbound.clear()

    def _receive(self) -> Iterator[tuple[int, bytes]]:
        """The senders and arguments of the events that one read completes."""
        if not (data := self._socket.recv(65536)):
            raise ConnectionResetError
        self._unread += data
        while len(self._unread) >= _HEADER.size:
            sender, word = _HEADER.unpack_from(self._unread)
            size, opcode = divmod(word, 1 << 16)
            if size < _HEADER.size:
                raise ConnectionAbortedError
            if size > len(self._unread):
                return
            payload, self._unread = self._unread[_HEADER.size : size], self._unread[size:]
            if (sender, opcode) == (_REGISTRY, _GLOBAL):
                number, length = struct.unpack_from("=2I", payload)
                interface = payload[8 : 7 + length].decode(errors="replace")
                (version,) = struct.unpack("=I", payload[-4:])
                self._globals[number] = interface
                self._unbound.append((number, interface, version))
            elif (sender, opcode) == (_REGISTRY, _GLOBAL_REMOVE):
                self._globals.pop(struct.unpack("=I", payload)[0], None)
            yield sender, payload

    def _send(self, target: int, opcode: int, payload: bytes) -> None:
        header = _HEADER.pack(target, (_HEADER.size + len(payload)) << 16 | opcode)
        self._socket.sendall(header + payload, socket.MSG_NOSIGNAL)


def wayland_display() -> str | None:
    """libwayland's default name may be another session's, so it counts only in a Wayland one."""
    default = "wayland-0" if os.environ.get("XDG_SESSION_TYPE") == "wayland" else None
    return os.environ.get("WAYLAND_DISPLAY") or default


def _connect() -> socket.socket:
    if not (name := wayland_display()):
        raise NoDisplay("WAYLAND_DISPLAY is not set")
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(TIME_LIMIT_S)
    try:
        connection.connect(str(Path(os.environ.get("XDG_RUNTIME_DIR", "/"), name)))
    except OSError as error:
        connection.close()
        raise NoDisplay(f"cannot connect to {name}: {error.strerror or error}") from None
    return connection


def _words(*values: int) -> bytes:
    return struct.pack(f"={len(values)}I", *values)
