"""A connection to the X server, with python-xlib's faults repaired."""

import contextlib
import os
import select
import sys
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import Xlib.display
import Xlib.error
import Xlib.protocol.display
import Xlib.support.connect

from judderd.display.backend import TIME_LIMIT_S
from judderd.display.xrandr.x_authority import find_cookie
from judderd.errors import BackendFailed, NoDisplay

X_ERRORS = (Xlib.error.XError, Xlib.error.ConnectionClosedError, OSError)


def _select_with_limit(reads: Any, writes: Any, errors: Any, timeout: float | None) -> Any:
    ready = select.select(reads, writes, errors, TIME_LIMIT_S if timeout is None else timeout)
    if timeout is None and not any(ready):
        raise BackendFailed(f"the X server did not answer within {TIME_LIMIT_S} s")
    return ready


# python-xlib has no time limit of its own, and would wait for a hung server for ever.
Xlib.protocol.display.select = SimpleNamespace(select=_select_with_limit, error=OSError)
Xlib.support.connect.get_auth = find_cookie
_CORE_ERRORS = {code: Xlib.error.xerror_class[code] for code in range(1, 18)}


def connect() -> Any:
    name = os.environ.get("DISPLAY")
    if not name:
        raise NoDisplay("DISPLAY is not set")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # it prints warnings about Xauthority
            connection = Xlib.display.Display(name)
    except (Xlib.error.DisplayError, Xlib.error.XauthError, OverflowError, *X_ERRORS) as error:
        raise NoDisplay(f"cannot connect to the X server {name}: {error}") from None
    # Loading RandR puts its error classes over the core protocol's.
    connection.display.error_classes.update(_CORE_ERRORS)
    # Each read allocates this much and keeps the start, so the default 128 KB fragments the heap.
    connection.display.recv_buffer_size = 4096
    connection.set_error_handler(lambda *_: None)  # the default prints; results are read back
    return connection


def disconnect(connection: Any) -> None:
    connection.display.socket.close()  # close() would first flush to a server that may be hung


def take_events(connection: Any) -> list[Any]:
    return [connection.next_event() for _ in range(connection.pending_events())]


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except Xlib.error.XError as error:
        raise BackendFailed(f"the X server refused a request: {type(error).__name__}") from None
    except X_ERRORS:
        raise BackendFailed("the connection to the X server was lost") from None
