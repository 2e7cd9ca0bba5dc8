"""A script of ours inside KWin. It can call us with `callDBus(...JUDDERD, text)`, but not we it."""

import contextlib
import itertools
import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from judderd.errors import BackendFailed
from judderd.system.bus_call import call_service, session_bus
from judderd.system.glib import Gio, GLib

_SCRIPTING = "org.kde.KWin", "/Scripting", "org.kde.kwin.Scripting"
_INTERFACE = "org.judderd.KWinScript"
_XML = f"""<node><interface name="{_INTERFACE}"><method name="Tell">
<arg type="s" direction="in"/><arg type="s" direction="out"/></method></interface></node>"""
_TIME_LIMIT_S = 5
_numbers = itertools.count()


class KWinScript:
    def __init__(self, name: str, hear: Callable[[str, Any], None]) -> None:
        """`hear` gets the script's text and its call, in the main loop, and has to `answer`."""
        self._bus, self._name = session_bus().con, name
        self._path = f"/org/judderd/KWinScript/{next(_numbers)}"
        (interface,) = Gio.DBusNodeInfo.new_for_xml(_XML).interfaces
        self._object = self._bus.register_object(
            self._path, interface, lambda *details: hear(details[-2].unpack()[0], details[-1])
        )

    @staticmethod
    def answer(call: Any, text: str) -> None:
        call.return_value(GLib.Variant("(s)", (text,)))

    def start(self, source: Path) -> None:
        """Replaces the script of this name, which may be a killed daemon's."""
        target = json.dumps([self._bus.get_unique_name(), self._path, _INTERFACE, "Tell"])
        try:
            # KWin reads it after it has answered, so it lasts until `close`.
            self._file = tempfile.NamedTemporaryFile(  # noqa: SIM115
                "w", suffix=".js", dir=os.environ.get("XDG_RUNTIME_DIR")
            )
            self._file.write(f"const JUDDERD = {target};\n{source.read_text()}")
            self._file.flush()
            _call("unloadScript", self._name)
            _call("loadScript", self._file.name, self._name)
            _call("start")
        except (GLib.Error, OSError) as error:
            raise BackendFailed(f"KWin runs no script: {error}") from None

    def close(self) -> None:
        with contextlib.suppress(GLib.Error):
            _call("unloadScript", self._name)
        self._bus.unregister_object(self._object)
        if hasattr(self, "_file"):
            self._file.close()


def _call(method: str, *words: str) -> None:
    call_service(_SCRIPTING, method, GLib.Variant(f"({'s' * len(words)})", words), _TIME_LIMIT_S)
