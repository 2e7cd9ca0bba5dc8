"""Answering a D-Bus call, from any thread."""

from typing import Any

from judderd.errors import JudderError
from judderd.system.bus_call import ERROR_PREFIX
from judderd.system.main_loop import call_soon


def reply(call: Any, results: Any) -> None:
    call.return_value(results)
    call_soon(_release, call)


def refuse(call: Any, error: JudderError) -> None:
    call.return_dbus_error(ERROR_PREFIX + type(error).__name__, str(error))
    call_soon(_release, call)


def _release(call: Any) -> None:
    """Most GLib versions leak a reference to each call that a binding serves, 2 KB a time.

    Once the call is answered and its dispatch is over, only Python's own is rightly left.
    """
    if call.__grefcount__ == 2:
        call._unref()
