"""Calling another program over D-Bus from the main loop, which must never wait for one."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

from judderd.system.glib import Gio, GLib


def call_async(
    bus: Any,
    target: tuple[str, str, str],
    method: str,
    words: Sequence[str],
    then: Callable[[Any], None],
) -> None:
    """Calls (name, path, interface) without starting it.

    `then` gets the one result, which may be of any type; None if there is none.
    """

    def answered(_: Any, result: Any) -> None:
        reply = None
        with contextlib.suppress(GLib.Error, TypeError, ValueError):
            (reply,) = bus.call_finish(result).unpack()
        then(reply)

    parameters = GLib.Variant(f"({'s' * len(words)})", tuple(words))
    bus.call(*target, method, parameters, None, Gio.DBusCallFlags.NO_AUTO_START, -1, None, answered)
