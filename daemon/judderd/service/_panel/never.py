"""The players for which a menu has turned judderd off."""

import logging

from judderd.config._players import plain_name, player_key
from judderd.decision.request import MAX_TEXT_LENGTH
from judderd.errors import InvalidOption, LimitExceeded, StorageFailed
from judderd.system import paths
from judderd.system.stored import read_list, write_list
from judderd.text import printable

log = logging.getLogger(__name__)

MAX_PLAYERS = 256


class NeverPlayers:
    def __init__(self) -> None:
        self._path = paths.state_dir() / "players.json"
        self.names: dict[str, str] = {}  # by key
        try:
            self.names = self._read()
        except StorageFailed as error:
            log.warning("%s", error)

    def set(self, player: str, *, enabled: bool) -> None:
        if len(player) > MAX_TEXT_LENGTH:
            raise LimitExceeded(f"the name is over the limit of {MAX_TEXT_LENGTH} characters")
        name = plain_name(printable(player))
        if not (key := player_key(name)):
            raise InvalidOption("the player's name is empty")
        try:
            names = self._read()  # a file that cannot be read is not written over
        except StorageFailed as error:
            raise StorageFailed(f"{error}; delete it to start afresh") from None
        if enabled:
            names.pop(key, None)
        elif len(names) >= MAX_PLAYERS and key not in names:
            raise LimitExceeded(f"the limit of {MAX_PLAYERS} players is reached")
        else:
            names.setdefault(key, name)
        write_list(self._path, "never", ({"name": it} for it in names.values()), durable=False)
        self.names = names

    def _read(self) -> dict[str, str]:
        names = read_list(self._path, "never", lambda item: printable(str(item["name"])))
        return {player_key(it): it for it in names}
