"""The modes that judderd set on each port. Some display servers give them to the next display."""

import contextlib
import logging
from dataclasses import dataclass
from typing import Any

from judderd.errors import StorageFailed
from judderd.selection.mode_json import mode_from_json, mode_to_json
from judderd.selection.modes import Mode
from judderd.system import paths
from judderd.system.stored import overwrite_list, read_list

log = logging.getLogger(__name__)

_MAX_ASKS = 64
_ANY_PORT = ""  # such an entry has the mode that a display last had as its own


@dataclass(frozen=True)
class _Ask:
    port: str
    mode: Mode
    own_to: str | None  # the identity of the display whose own mode this is


class PortMemory:
    """Kept in the runtime folder, so it survives a killed daemon and ends with the login."""

    def __init__(self) -> None:
        self._path = (runtime := paths.runtime_dir()) and runtime / "ports.json"
        self._asks: list[_Ask] = []
        with contextlib.suppress(StorageFailed):
            self._asks = read_list(self._path, "asks", _ask) if self._path else []
        self._saved = self._asks

    def left_for(self, port: str, identity: str) -> list[Mode]:
        """The modes that this display may have found on the port, other than its own."""
        return [it.mode for it in self._asks if it.port == port and it.own_to != identity]

    def add(self, port: str, mode: Mode, own_to: str | None, *, alone: bool = False) -> None:
        """Records a mode. `alone`: it has been applied, so the earlier ones are forgotten."""
        if alone:
            self.forget(port)
        ask = _Ask(port, mode, own_to)
        self._asks = [*(it for it in self._asks if it != ask), ask][-_MAX_ASKS:]

    def own_mode(self, identity: str) -> Mode | None:
        owns = (it for it in self._asks if (it.port, it.own_to) == (_ANY_PORT, identity))
        return next((it.mode for it in owns), None)

    def set_own_mode(self, identity: str, mode: Mode) -> None:
        if mode != self.own_mode(identity):
            self._asks = [it for it in self._asks if (it.port, it.own_to) != (_ANY_PORT, identity)]
            self.add(_ANY_PORT, mode, identity)

    def forget(self, port: str) -> None:
        self._asks = [it for it in self._asks if it.port != port]

    def save(self) -> None:
        if not self._path or self._asks == self._saved:
            return
        self._saved = self._asks
        items = [{**vars(it), "mode": mode_to_json(it.mode)} for it in self._asks]
        try:
            overwrite_list(self._path, "asks", items)
        except StorageFailed as error:
            log.warning("%s", error)


def _ask(item: Any) -> _Ask:
    return _Ask(str(item["port"]), mode_from_json(item["mode"]), item["own_to"])
