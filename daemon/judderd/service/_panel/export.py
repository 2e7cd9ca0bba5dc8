"""One of the tray's objects on the bus, with methods that answer at once."""

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from judderd.service.bus._replies import reply
from judderd.system.glib import Gio, GLib


class Export:
    def __init__(
        self,
        connection: Any,
        path: str,
        interface: str,
        methods: Mapping[str, Callable[..., tuple[object, ...] | None]],
        properties: Callable[[], Mapping[str, object]],
    ) -> None:
        """Methods and properties give plain values. Their types are in tray.xml."""
        node = Gio.DBusNodeInfo.new_for_xml(Path(__file__).with_name("tray.xml").read_text())
        self._info = node.lookup_interface(interface)
        self._connection, self._address = connection, (path, interface)
        self._methods, self._properties = methods, properties
        connection.register_object(path, self._info, self._dispatch, None, None)

    def emit(self, signal: str, signature: str = "", *arguments: object) -> None:
        with contextlib.suppress(GLib.Error):  # the bus is gone, and the daemon about to go
            parameters = GLib.Variant(f"({signature})", arguments)
            self._connection.emit_signal(None, *self._address, signal, parameters)

    def _dispatch(self, *details: Any) -> None:
        method, parameters, call = details[-3:]
        arguments = parameters.unpack()
        if method == "GetAll":
            results = GLib.Variant("(a{sv})", (self._typed_properties(),))
        elif method == "Get":
            results = GLib.Variant("(v)", (self._typed_properties()[arguments[1]],))
        else:
            kinds = "".join(it.signature for it in self._info.lookup_method(method).out_args)
            results = GLib.Variant(f"({kinds})", self._methods[method](*arguments) or ())
        reply(call, results)

    def _typed_properties(self) -> dict[str, Any]:
        return {
            name: GLib.Variant(self._info.lookup_property(name).signature, value)
            for name, value in self._properties().items()
        }
