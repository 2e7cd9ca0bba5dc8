"""Just enough of the Wayland wire protocol to tell compositors apart and to hear of changes."""

import contextlib
import os
import socket
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from judderd.display.backend import TIME_LIMIT_S
from judderd.errors import BackendFailed, NoDisplay
from judderd.system.fd_watch import FdWatch

_HEADER = struct.Struct("=2I")  # the object; the size and the opcode
_DISPLAY = 1
_SYNC, _GET_REGISTRY = 0, 1  # the display's requests
_BIND, _GLOBAL, _GLOBAL_REMOVE = 0, 0, 1  # the registry's request and events
# What to listen to, and the highest version: later ones also tell of each step in brightness.
_WATCHED = {"wl_output": 2, "zwlr_output_manager_v1": 4, "kde_output_device_v2": 2}


class Event(NamedTuple):
    sender: int
    opcode: int
    payload: bytes

    def integers(self) -> tuple[int, ...]:
        return struct.unpack(f"={len(self.payload) // 4}i", self.payload)

    def word(self) -> int:
        """The first argument, unsigned: an object or a serial."""
        return int(struct.unpack_from("=I", self.payload)[0])

    def text(self, start: int = 0) -> str:
        (length,) = struct.unpack_from("=I", self.payload, start)
        return self.payload[start + 4 : start + 3 + length].decode(errors="replace")


class WaylandConnection:
    """A connection to the session's compositor, which must offer all `interfaces`."""

    def __init__(self, *interfaces: str) -> None:
        self._socket = _connect()
        self._unread = b""
        self._last_id = _DISPLAY
        self._registry = self.new_id()
        self._globals: dict[int, tuple[str, int]] = {}
        try:
            with self.talking(NoDisplay):
                self.request(_DISPLAY, _GET_REGISTRY, self._registry)
                self.round_trip()
            for interface in interfaces:
                if not self.offers(interface):
                    raise NoDisplay(f"the compositor does not offer {interface}")
        except BaseException:
            self._socket.close()
            raise

    @contextlib.contextmanager
    def talking(self, lost: type[Exception] = BackendFailed) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            raise BackendFailed(f"the compositor did not answer within {TIME_LIMIT_S} s") from None
        except (OSError, struct.error):
            raise lost("the compositor closed the connection") from None

    def offers(self, interface: str) -> bool:
        return interface in dict(list(self._globals.values()))  # a copy: the main loop changes it

    def program(self) -> str | None:
        """The compositor's name as a process."""
        (pid,) = struct.unpack(
            "=i", self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 4)
        )
        with contextlib.suppress(OSError):
            return Path(f"/proc/{pid}/comm").read_text(errors="replace").strip()
        return None

    def new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def bind(self, interface: str, highest_version: int) -> int:
        for number, (offered, _) in self._globals.items():
            if offered == interface:
                return self._bind(number, highest_version)
        raise BackendFailed(f"the compositor does not offer {interface}")

    def request(self, target: int, opcode: int, *arguments: int | str) -> None:
        payload = b"".join(map(_packed, arguments))
        header = _HEADER.pack(target, (_HEADER.size + len(payload)) << 16 | opcode)
        self._socket.sendall(header + payload, socket.MSG_NOSIGNAL)

    def round_trip(self) -> list[Event]:
        """The events up to the answer to all earlier requests."""
        callback, events = self.new_id(), list[Event]()
        self.request(_DISPLAY, _SYNC, callback)
        while all(event.sender != callback for event in events):
            events += self._receive()
        return events

    def close(self) -> None:
        self._socket.close()

    def _bind(self, number: int, highest_version: int) -> int:
        (interface, version), bound = self._globals[number], self.new_id()
        self.request(self._registry, _BIND, number, interface, min(version, highest_version), bound)
        return bound

    def _receive(self) -> Iterator[Event]:
        """The events that one read completes."""
        if not (data := self._socket.recv(4096)):  # a larger buffer fragments the heap
            raise ConnectionResetError
        self._unread += data
        while len(self._unread) >= _HEADER.size:
            sender, word = _HEADER.unpack_from(self._unread)
            size, opcode = divmod(word, 1 << 16)
            if size < _HEADER.size:
                raise ConnectionAbortedError
            if size > len(self._unread):
                return
            event = Event(sender, opcode, self._unread[_HEADER.size : size])
            self._unread = self._unread[size:]
            if (sender, opcode) == (self._registry, _GLOBAL):
                self._globals[event.word()] = event.text(4), event.integers()[-1]
            elif (sender, opcode) == (self._registry, _GLOBAL_REMOVE):
                self._globals.pop(event.word(), None)
            yield event


class WaylandLink(WaylandConnection):
    """A lasting connection, on which the main loop hears of changes to the outputs."""

    def __init__(self, interface: str, *others: str) -> None:
        super().__init__(interface, *others)
        self._bound: set[int] = set()
        self._watch: FdWatch | None = None
        self._lost = False

    def watch(self, changed: Callable[[], None]) -> None:
        def ready() -> bool:
            try:
                # An event with no arguments only closes a batch, which may have been empty.
                news = [event for event in self._receive() if event.payload]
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

    def check(self) -> None:
        """Fails if the compositor has restarted, since its events would no longer arrive here."""
        if self._lost:
            raise BackendFailed("the connection to the compositor was lost")

    def close(self) -> None:
        if self._watch:
            self._watch.cancel()
        else:
            super().close()

    def _bind_offers(self) -> None:
        for number, (interface, _) in self._globals.items():
            if interface in _WATCHED and number not in self._bound:
                self._bind(number, _WATCHED[interface])
        self._bound = set(self._globals)


def wayland_display() -> str | None:
    """libwayland's default name may be another session's, so it counts only in a Wayland one."""
    default = "wayland-0" if os.environ.get("XDG_SESSION_TYPE") == "wayland" else None
    return os.environ.get("WAYLAND_DISPLAY") or default


def compositor_listens() -> bool:
    """Whether the socket answers. systemd keeps its variables after a session ends."""
    try:
        _connect().close()
    except NoDisplay:
        return False
    return True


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


def _packed(argument: int | str) -> bytes:
    if isinstance(argument, int):
        return struct.pack("=I", argument & 0xFFFFFFFF)
    text = argument.encode() + b"\0"
    return _packed(len(text)) + text + bytes(-len(text) % 4)
