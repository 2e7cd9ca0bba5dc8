"""Watching MPRIS players. Runs in the main loop, and so never waits for one."""

import itertools
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from judderd.service.mpris.files import Video, local_path, read_video
from judderd.service.mpris.playback import Showing, StandIn
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.system.glib import Gio, GLib
from judderd.system.main_loop import call_soon

_NAMESPACE, _PATH = "org.mpris.MediaPlayer2", "/org/mpris/MediaPlayer2"
_PLAYER, _PROPERTIES = f"{_NAMESPACE}.Player", "org.freedesktop.DBus.Properties"
_BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_WANTED = {"PlaybackStatus", "Metadata", "Rate"}
# These mirror another player, perhaps one on another machine.
_RELAYS = ("playerctld", "kdeconnect", "gsconnect")


@dataclass
class _Player:
    owner: str
    title: str
    names: set[str] = field(default_factory=set)
    pid: int = 0
    status: str = "Stopped"
    path: Path | None = None
    speed: float = 1.0
    turn: int = 0  # when it last began to play; 0 while it is stopped
    video: Video | None = None
    probed: Path | None = None
    probing: bool = False


class Mpris:
    def __init__(self, connection: Any, worker: Worker) -> None:
        self._connection, self._worker = connection, worker
        self._subscriptions: list[int] = []
        self._players: dict[str, _Player] = {}  # by unique name, as one may own several others
        self._turns = itertools.count(1)
        self._stand_in = StandIn()
        self._published: list[Showing] = []
        worker.observers.append(self._playbacks_changed)

    def enable(self, enabled: bool) -> None:
        if enabled and not self._subscriptions:
            subscribe, flags = self._connection.signal_subscribe, Gio.DBusSignalFlags
            names = _BUS[0], _BUS[2], "NameOwnerChanged", _BUS[1], _NAMESPACE
            changes = None, _PROPERTIES, "PropertiesChanged", _PATH, _PLAYER
            self._subscriptions = [
                subscribe(*names, flags.MATCH_ARG0_NAMESPACE, self._on_owner),
                subscribe(*changes, flags.NONE, self._on_properties),
            ]
            self._call(_BUS, "ListNames", None, "as", self._found)
        elif not enabled:
            while self._subscriptions:
                self._connection.signal_unsubscribe(self._subscriptions.pop())
            self._players.clear()
            self._publish()

    def _call(
        self,
        target: tuple[str, str, str],
        method: str,
        argument: str | None,
        reply_type: str,
        then: Callable[[Any], None],
    ) -> None:
        def answered(connection: Any, result: Any) -> None:
            try:
                (reply,) = connection.call_finish(result).unpack()
            except GLib.Error:  # it has left, hangs or is no player; its signals may yet come
                return
            if self._subscriptions:
                then(reply)

        parameters = GLib.Variant("(s)", (argument,)) if argument else None
        expected, flags = GLib.VariantType(f"({reply_type})"), Gio.DBusCallFlags.NO_AUTO_START
        self._connection.call(*target, method, parameters, expected, flags, -1, None, answered)

    def _found(self, names: list[str]) -> None:
        for name in names:
            if name.startswith(f"{_NAMESPACE}."):
                self._call(_BUS, "GetNameOwner", name, "s", partial(self._add, name))

    def _on_owner(self, *details: Any) -> None:
        name, old, new = details[-1].unpack()
        if player := self._players.get(old):
            player.names.discard(name)
            if not player.names:
                del self._players[old]
                self._publish()
        if new:
            self._add(name, new)

    def _add(self, name: str, owner: str) -> None:
        title = name.removeprefix(f"{_NAMESPACE}.").partition(".instance")[0][:64]
        if title.lower().startswith(_RELAYS):
            return
        player = self._players.setdefault(owner, _Player(owner, title))
        player.names.add(name)

        def identified(pid: int) -> None:
            player.pid = pid
            self._publish()

        self._call(_BUS, "GetConnectionUnixProcessID", owner, "u", identified)
        self._ask(player)

    def _ask(self, player: _Player) -> None:
        target = player.owner, _PATH, _PROPERTIES
        self._call(target, "GetAll", _PLAYER, "a{sv}", partial(self._take, player))

    def _on_properties(self, _: Any, owner: str, *details: Any) -> None:
        player, parameters = self._players.get(owner), details[-1]
        if player and parameters.get_type_string() == "(sa{sv}as)":
            _, changed, invalidated = parameters.unpack()
            self._take(player, changed)
            if _WANTED.intersection(invalidated):
                self._ask(player)

    def _take(self, player: _Player, values: Mapping[str, object]) -> None:
        if isinstance(metadata := values.get("Metadata"), dict):
            player.path = local_path(metadata.get("xesam:url"))
        if isinstance(speed := values.get("Rate"), float) and speed > 0:  # 0 stands for a pause
            player.speed = speed
        status = str(values.get("PlaybackStatus", player.status))
        if status == "Playing" != player.status:
            player.turn = next(self._turns)
        elif status not in ("Playing", "Paused"):
            player.turn = 0
        player.status = status
        self._follow(player)

    def _follow(self, player: _Player) -> None:
        """The last file's video stands while the next is read, so that no restore comes between."""
        if not player.turn or not player.path:
            player.video = player.probed = None
        elif player.path != player.probed and not player.probing:
            player.probing = True
            threading.Thread(target=self._probe, args=(player, player.path), daemon=True).start()
        self._publish()

    def _probe(self, player: _Player, path: Path) -> None:
        call_soon(self._probed, player, path, read_video(path))

    def _probed(self, player: _Player, path: Path, video: Video | None) -> None:
        player.probing = False
        if path == player.path:
            player.probed, player.video = path, video
        self._follow(player)

    def _publish(self) -> None:
        players = sorted(self._players.values(), key=lambda it: (it.status == "Playing", it.turn))
        showing = [Showing(it.owner, it.title, it.pid, it.video, it.speed) for it in players]
        if showing != self._published:
            self._published = showing
            self._worker.post(partial(self._stand_in.update, players=showing))

    def _playbacks_changed(self, snapshot: Snapshot) -> None:
        if self._stand_in.is_stale(snapshot):
            self._worker.post(self._stand_in.update)
