"""Calling over D-Bus: the daemon, and the other services that judderd talks to."""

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
    """The a{sv} itself. PyGObject's constructor would add 2 ms to the answer of a switch."""
    entries = [
        GLib.Variant.new_dict_entry(GLib.Variant.new_string(key), GLib.Variant.new_variant(value))
        for key, value in pack(values).items()
    ]
    return GLib.Variant.new_array(GLib.VariantType("{sv}"), entries)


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


def _variant(key: str, value: object) -> Any:
    match value:
        case bool():
            return GLib.Variant.new_boolean(value)
        case int() if key == "audio_delay_ms":
            return GLib.Variant.new_int32(value)
        case int() if key.endswith("_ns") or key == "count" or not 0 <= value < 2**32:
            return GLib.Variant.new_int64(value)
        case int():
            return GLib.Variant.new_uint32(value)
        case float():
            return GLib.Variant.new_double(value)
        case dict():
            return dictionary(value)
        case list() | tuple() if key in _ARRAYS:
            return GLib.Variant(_ARRAYS[key], value)
        case [int(), *_]:
            return GLib.Variant("au", value)
        case list():
            return GLib.Variant("aa{sv}", [pack(item) for item in value])
    return GLib.Variant.new_string(str(value).encode(errors="replace").decode())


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
