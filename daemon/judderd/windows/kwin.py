"""Windows on KDE's Wayland session. KWin shows them only to its scripts, so it is given one."""

import json
import select
from pathlib import Path
from typing import Any

from judderd.display.backend import TIME_LIMIT_S
from judderd.display.tool import parsing
from judderd.errors import BackendFailed, NoDisplay
from judderd.system._kwin_script import KWinScript
from judderd.windows._listing import readable, window_from_script
from judderd.windows._rung_source import RungSource
from judderd.windows.window import Window


class KWinWindows(RungSource):
    def __init__(self) -> None:
        self._script, self._told = KWinScript("judderd-windows", self._hear), "[]"
        super().__init__()
        try:
            self._script.start(Path(__file__).with_suffix(".js"))
            if not select.select([self._bell], [], [], TIME_LIMIT_S)[0]:
                raise BackendFailed(f"KWin's script did not answer within {TIME_LIMIT_S} s")
        except BackendFailed as error:
            self.close()
            raise NoDisplay(str(error)) from None

    def windows(self) -> list[Window]:
        with parsing("KWin"):
            return readable(json.loads(self._told), window_from_script)

    def close(self) -> None:
        self._script.close()
        super().close()

    def _hear(self, text: str, call: Any) -> None:
        self._told = text
        self._ring()
        KWinScript.answer(call, "")
