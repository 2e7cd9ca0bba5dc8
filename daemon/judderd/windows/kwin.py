"""Windows on KDE's Wayland session. KWin shows them only to its scripts, so it is given one."""

import contextlib
import json
import os
import select
import tempfile
from pathlib import Path
from typing import Any

from judderd.display.backend import TIME_LIMIT_S
from judderd.display.tool import parsing
from judderd.errors import BackendFailed, NoDisplay
from judderd.system.bus_call import call_service, session_bus
from judderd.system.glib import Gio, GLib
from judderd.system.main_loop import call_soon
from judderd.windows.window import Program, Window, WindowSource

_SCRIPTING = "org.kde.KWin", "/Scripting", "org.kde.kwin.Scripting"
_SCRIPT_NAME = "judderd-windows"
_XML = """<node><interface name="org.judderd.Windows">
<method name="Tell"><arg type="s" direction="in"/></method></interface></node>"""


class KWinWindows(WindowSource):
    """Needs the main loop to run, in another thread."""

    def __init__(self) -> None:
        self._bus, self._told = session_bus().con, "[]"
        self._bell = os.eventfd(0, os.EFD_CLOEXEC | os.EFD_NONBLOCK)
        (interface,) = Gio.DBusNodeInfo.new_for_xml(_XML).interfaces
        self._object = self._bus.register_object("/org/judderd/Windows", interface, self._hear)
        try:
            self._start_script()
        except (GLib.Error, OSError, BackendFailed) as error:
            self.close()
            raise NoDisplay(f"KWin runs no script: {error}") from None

    def windows(self) -> list[Window]:
        with parsing("KWin"):
            return [
                Window(
                    Program.of(it["pid"], *it["names"]),
                    bool(it["fullscreen"]),
                    bool(it["hidden"]),
                    str(it["output"]),
                    () if it["output"] else tuple(map(int, it["area"])),
                )
                for it in json.loads(self._told)
            ]

    def fileno(self) -> int:
        return self._bell

    def take_news(self) -> bool:
        with contextlib.suppress(BlockingIOError):
            return bool(os.eventfd_read(self._bell))
        return False

    def close(self) -> None:
        with contextlib.suppress(GLib.Error):
            _call("unloadScript", _SCRIPT_NAME)
        self._bus.unregister_object(self._object)
        call_soon(os.close, self._bell)  # the main loop may be about to ring it

    def _start_script(self) -> None:
        source = Path(__file__).with_suffix(".js").read_text()
        folder = os.environ.get("XDG_RUNTIME_DIR")
        with tempfile.NamedTemporaryFile("w", suffix=".js", dir=folder) as script:
            script.write(f'const JUDDERD = "{self._bus.get_unique_name()}";\n{source}')
            script.flush()
            _call("unloadScript", _SCRIPT_NAME)  # a killed daemon's
            _call("loadScript", script.name, _SCRIPT_NAME)
            _call("start")
            if not select.select([self._bell], [], [], TIME_LIMIT_S)[0]:
                raise BackendFailed(f"it did not answer within {TIME_LIMIT_S} s")

    def _hear(self, *details: Any) -> None:
        parameters, invocation = details[-2:]
        (self._told,) = parameters.unpack()
        os.eventfd_write(self._bell, 1)
        invocation.return_value(None)


def _call(method: str, *words: str) -> None:
    call_service(_SCRIPTING, method, GLib.Variant(f"({'s' * len(words)})", words), TIME_LIMIT_S)
