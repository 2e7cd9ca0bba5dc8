"""Watching MPRIS players. Runs in the main loop, and so never waits for one."""

import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from judderd.service.mpris.files import Video, read_video
from judderd.service.mpris.holds import Holds
from judderd.service.mpris.playback import Showing, StandIn
from judderd.service.mpris.player import PATH, PLAYER, ROOT, Player, title_of
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.service.windows.watch import WindowWatch
from judderd.system.glib import Gio, GLib
from judderd.system.main_loop import call_soon
from judderd.windows.window import Program, window_of

_PROPERTIES, _GTK_ACTIONS = "org.freedesktop.DBus.Properties", "org.gtk.Actions"
_BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_WANTED = {"PlaybackStatus", "Metadata", "Rate", "CanPause", "Fullscreen"}


class Mpris:
    def __init__(self, connection: Any, worker: Worker, watch: WindowWatch | None = None) -> None:
        self._connection, self._worker, self._watch = connection, worker, watch or WindowWatch()
        self._subscriptions: list[int] = []
        self._players: dict[str, Player] = {}  # by unique name, as one may own several others
        self._in_windows_too = False
        self._published: list[Showing] | None = []
        self.listeners: list[Callable[[], None]] = []
        self.holds = Holds(connection, self._publish)
        self.stand_in = StandIn(partial(call_soon, self._hold), partial(call_soon, self._move_end))
        worker.observers.append(self._playbacks_changed)
        self._watch.listeners.append(self._publish)

    def enable(self, enabled: bool | str) -> None:
        """Takes the config's `mpris`."""
        self._in_windows_too, self._published = enabled is True, None
        if enabled and not self._subscriptions:
            subscribe, flags = self._connection.signal_subscribe, Gio.DBusSignalFlags
            names = _BUS[0], _BUS[2], "NameOwnerChanged", _BUS[1], ROOT
            changes = None, _PROPERTIES, "PropertiesChanged", PATH, ROOT
            self._subscriptions = [
                subscribe(*names, flags.MATCH_ARG0_NAMESPACE, self._on_owner),
                subscribe(*changes, flags.MATCH_ARG0_NAMESPACE, self._on_properties),
            ]
            self._call(_BUS, "ListNames", None, "as", self._found)
        elif not enabled:
            while self._subscriptions:
                self._connection.signal_unsubscribe(self._subscriptions.pop())
            for player in list(self._players.values()):
                self._drop(player)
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
            if name.startswith(f"{ROOT}."):
                self._call(_BUS, "GetNameOwner", name, "s", partial(self._add, name))

    def _on_owner(self, *details: Any) -> None:
        name, old, new = details[-1].unpack()
        if player := self._players.get(old):
            player.names.discard(name)
            if not player.names:
                self.holds.forget(old)
                self._drop(player)
                self._publish()
        if new:
            self._add(name, new)

    def _add(self, name: str, owner: str) -> None:
        if not (title := title_of(name)):
            return
        player = self._players.setdefault(owner, Player(owner, title))
        player.names.add(name)

        def identified(pid: int) -> None:
            player.pid = pid
            self._take(player, {})

        self._call(_BUS, "GetConnectionUnixProcessID", owner, "u", identified)
        self._ask(player)

    def _drop(self, player: Player) -> None:
        del self._players[player.owner]
        if player.actions_subscription:
            self._connection.signal_unsubscribe(player.actions_subscription)

    def _follow_gtk_action(self, player: Player) -> None:
        """Totem reports full screen only as a GTK action, and GNOME hides its window."""
        path = "/" + player.desktop_entry.replace(".", "/")

        def told(state: object) -> None:
            if isinstance(state, bool):
                self._take(player, {"Fullscreen": state, "CanSetFullscreen": True})

        def changed(*details: Any) -> None:
            if details[-1].get_type_string() == "(asa{sb}a{sv}a{s(bgav)})":
                told(details[-1].unpack()[2].get("fullscreen"))

        def described(action: tuple[bool, str, list[object]]) -> None:
            if self._players.get(player.owner) is player and not player.actions_subscription:
                signal = player.owner, _GTK_ACTIONS, "Changed", path, None, 0, changed
                player.actions_subscription = self._connection.signal_subscribe(*signal)
            told(next(iter(action[2]), None))

        if GLib.Variant.is_object_path(path) and "." in player.desktop_entry:
            target = player.owner, path, _GTK_ACTIONS
            self._call(target, "Describe", "fullscreen", "(bgav)", described)

    def _ask(self, player: Player) -> None:
        for interface in ROOT, PLAYER:
            self._ask_for(interface, player)

    def _ask_for(self, interface: str, player: Player, **defaults: object) -> None:
        target = player.owner, PATH, _PROPERTIES
        self._call(
            target, "GetAll", interface, "a{sv}", lambda it: self._take(player, defaults | it)
        )

    def _on_properties(self, _: Any, owner: str, *details: Any) -> None:
        player, parameters = self._players.get(owner), details[-1]
        if player and parameters.get_type_string() == "(sa{sv}as)":
            _, changed, invalidated = parameters.unpack()
            before = player.status
            if changed.get("Fullscreen") is True:  # Dragon announces that of any video
                del changed["Fullscreen"]
                self._ask_for(ROOT, player, Fullscreen=True)
            if _WANTED.intersection(changed):
                self._take(player, changed)
            # No signal tells where a pause is, and some players announce only part of a start.
            if _WANTED.intersection(invalidated) or (player.path and player.status != before):
                self._ask(player)

    def _take(self, player: Player, values: Mapping[str, object]) -> None:
        before = player.status
        player.take(values)
        if player.status != before:
            self.holds.heard(player.owner, player.status)
        if not values or "DesktopEntry" in values:
            player.program = Program.of(player.pid, player.title, player.desktop_entry)
        if "DesktopEntry" in values and not values.get("CanSetFullscreen"):
            self._follow_gtk_action(player)
        self._publish()

    def _hold(self, owner: str, until_ns: int) -> None:
        player = self._players.get(owner)
        if owner in self.holds or (player and player.status == "Playing" and player.can_pause):
            self.holds.hold(owner, until_ns)

    def _move_end(self, owner: str, until_ns: int) -> None:
        if owner in self.holds:  # else the user has played on
            self.holds.hold(owner, until_ns)

    def _publish(self) -> None:
        players = [it for it in self._players.values() if it.pid]
        # VLC can be on the bus twice. The first counts.
        filming = {
            (it.pid, it.title): it.owner
            for it in reversed(players)
            if it.has_stream or (it.has_film and (self._in_windows_too or not it.plays_only_sound))
        }
        self._watch.want(self, {it for it in filming.values() if self._players[it].path})
        showing = [self._look_at(it, it.owner in filming.values()) for it in players]
        if showing != self._published:
            self._published = showing
            self._worker.post(partial(self.stand_in.update, players=showing))
            for listener in self.listeners:
                listener()

    def _look_at(self, player: Player, counts: bool) -> Showing:
        """Its file is read only once it may cause a switch."""
        windows, state = self._watch.windows, ""
        window = window_of(player.program, windows or ())
        fullscreen = window.fullscreen if window else player.fullscreen
        if player.path and counts and windows is not None:
            state = "playing" if player.owner in self.holds else player.state
            ours = player.owner not in self.stand_in.with_plugin
            if player.path != player.probed and ours and (fullscreen or self._in_windows_too):
                state = "loading"
                self._probe(player, player.path)
        elif player.has_stream and counts:
            state = player.state
        video = player.video if state == "loading" or player.path == player.probed else None
        return Showing(
            *(player.owner, player.title, player.pid, video, player.speed, state),
            *(player.program, window, fullscreen, player.length_ms, player.path),
        )

    def _probe(self, player: Player, path: Path) -> None:
        def probed(video: Video | None) -> None:
            player.probing = False
            if path == player.path:
                player.probed, player.video = path, video
            self._publish()

        if not player.probing:
            player.probing = True
            read = threading.Thread(target=lambda: call_soon(probed, read_video(path)), daemon=True)
            read.start()

    def _playbacks_changed(self, snapshot: Snapshot) -> None:
        if self.stand_in.is_stale(snapshot):
            self._worker.post(self.stand_in.update)
