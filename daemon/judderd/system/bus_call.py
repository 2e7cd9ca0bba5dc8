"""Calling over D-Bus: the daemon, and the other services that judderd talks to."""

import json
import os
from collections.abc import Mapping
from typing import Any

from judderd import errors
from judderd.system.glib import Gio, GLib

NAME = INTERFACE = "org.judderd.Judder1"
PATH = "/org/judderd/Judder1"
ERROR_PREFIX = f"{NAME}.Error."

_TIME_LIMIT_MS = 25_000
_ARRAYS = {"stamps_ns": "ax", "window": "ai", "outputs_under": "as"}
_JSON = json.JSONEncoder(ensure_ascii=False)
_NOT_THERE = ("ServiceUnknown", "NameHasNoOwner")


def session_bus() -> Any:
    """The pydbus bus. Its `con`, the Gio connection, has the time limits that pydbus lacks."""
    import pydbus  # needs `gi`, which the import above provides

    address = os.environ.get("DBUS_SESSION_BUS_ADDRESS")
    # Left to itself, GLib would launch a new, empty bus.
    if not address and not os.path.exists(f"{os.environ.get('XDG_RUNTIME_DIR')}/bus"):  # noqa: PTH110
        raise errors.NoBus("there is no session bus: DBUS_SESSION_BUS_ADDRESS is not set")
    try:
        return pydbus.SessionBus()
    except GLib.Error as error:
        raise errors.NoBus(f"cannot connect to the session bus: {error.message}") from None


def call_daemon(method: str, signature: str = "", *arguments: object) -> Any:
    """Call a method of the daemon. Its errors come back as the classes that it raised."""
    parameters = GLib.Variant(f"({signature})", arguments)
    try:
        reply = session_bus().con.call_sync(
            NAME, PATH, INTERFACE, method, parameters, None, 0, _TIME_LIMIT_MS, None
        )
    except GLib.Error as error:
        raise _daemon_error(error) from None
    return reply.unpack()


def call_service(target: tuple[str, str, str], method: str, parameters: Any, limit_s: float) -> Any:
    """Call (name, path, interface) without starting it. Raises GLib.Error."""
    flags, limit_ms = Gio.DBusCallFlags.NO_AUTO_START, round(limit_s * 1000)
    connection = session_bus().con
    return connection.call_sync(*target, method, parameters, None, flags, limit_ms, None).unpack()


def call_bus(method: str, signature: str = "", *arguments: object) -> Any:
    """Call the bus itself, and return its one result."""
    target = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
    try:
        return call_service(target, method, GLib.Variant(f"({signature})", arguments), 5)[0]
    except GLib.Error as error:
        raise errors.NoBus(f"the session bus failed: {error.message}") from None


def pack(values: Mapping[str, object]) -> dict[str, Any]:
    """The items of an a{sv}. D-Bus has no null, so a key whose value is None is left out."""
    return {key: _variant(key, value) for key, value in values.items() if value is not None}


def dictionary(values: Mapping[str, object]) -> Any:
    """The a{sv} itself, parsed from text.

    That takes one call into GLib. After each call, a thread may wait 5 ms for Python's lock.
    """
    return GLib.Variant.parse(None, _text("", dict(values)), None, None)


def unpack(value: Any) -> Any:
    """As `value.unpack()`, which takes ten times as long over an array of time stamps."""
    kind = value.get_type_string()
    if kind == "ax":
        return memoryview(value.get_data_as_bytes().get_data() or b"").cast("q").tolist()
    if kind == "v":
        return unpack(value.get_variant())
    if kind == "a{sv}" or kind[0] in "({":
        items = [unpack(value.get_child_value(n)) for n in range(value.n_children())]
        return dict(items) if kind == "a{sv}" else tuple(items)
    return value.unpack()


def _kind(key: str, value: object) -> str:
    match value:
        case bool():
            return "b"
        case int() if key == "audio_delay_ms":
            return "i"
        case int():
            return "x" if key.endswith("_ns") or key == "count" or not 0 <= value < 2**32 else "u"
        case float():
            return "d"
        case dict():
            return "a{sv}"
        case list() | tuple() if key in _ARRAYS:
            return _ARRAYS[key]
        case [int(), *_]:
            return "au"
    return "aa{sv}" if isinstance(value, list) else "s"


def _variant(key: str, value: Any) -> Any:
    if (kind := _kind(key, value)) in ("s", "a{sv}", "aa{sv}"):
        return GLib.Variant.parse(None, _text(key, value), None, None)
    return GLib.Variant(kind, value)


def _text(key: str, value: Any) -> str:
    """In GVariant's text format, which writes strings and arrays as JSON does."""
    match kind := _kind(key, value):
        case "s":
            return _quoted(str(value))
        case "d":  # GLib refuses a number too near to 0
            body = repr(0.0 if abs(value) < 1e-300 else float(value))
        case "b" | "i" | "u" | "x":
            body = str(value).lower()
        case "a{sv}":
            items = [
                f"{_quoted(name)}: <{_text(name, it)}>"
                for name, it in value.items()
                if it is not None
            ]
            body = f"{{{', '.join(items)}}}"
        case "aa{sv}":
            body = f"[{', '.join(_text('', it) for it in value)}]"
        case _:
            body = _JSON.encode(value)
    return f"@{kind} {body}"


def _quoted(text: str) -> str:
    return _JSON.encode(text.replace("\0", "?").encode(errors="replace").decode())


def _daemon_error(error: Any) -> errors.JudderError:
    name = Gio.DBusError.get_remote_error(error) or ""
    message = error.message.removeprefix(f"GDBus.Error:{name}: ")
    if name.startswith(ERROR_PREFIX):
        kind: type[errors.JudderError] = getattr(
            errors, name.removeprefix(ERROR_PREFIX), errors.JudderError
        )
        return kind(message)
    if name.endswith(_NOT_THERE):
        return errors.NoDaemon("judderd is not running: start it, or run `judderctl setup`")
    return errors.NoDaemon(f"judderd does not answer: {message}")
