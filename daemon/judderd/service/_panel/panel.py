"""Keeping the desktop's panels up to date. Runs in the main loop."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from judderd.config._players import player_key
from judderd.config.settings import Config
from judderd.errors import InvalidConfig, JudderError
from judderd.service._panel.announcer import Announcer
from judderd.service._panel.never import NeverPlayers
from judderd.service._panel.tray import Tray
from judderd.service._panel.view import ICON, View, view_of
from judderd.service.bus._replies import refuse, reply
from judderd.service.playbacks.worker import Job, Worker
from judderd.system.bus_call import INTERFACE, PATH, dictionary
from judderd.system.glib import Gio, GLib
from judderd.system.main_loop import call_soon
from judderd.text import quoted

PROPERTIES = "org.freedesktop.DBus.Properties"
_TRAY_WATCHER = "org.kde.StatusNotifierWatcher"
_GNOME_EXTENSION = "org.judderd.Shell1"  # it has a toggle of its own
_PLASMA_OSD = "org.kde.plasmashell", "/org/kde/osdService", "org.kde.osdService", "showText"


class Panel:
    def __init__(self, connection: Any, worker: Worker, config: Config) -> None:
        self._connection, self._worker, self._config = connection, worker, config
        self._never = NeverPlayers()
        self._announcer = Announcer(lambda: worker.snapshot, self._announce)
        self._told: dict[str, Any] = {}
        self._tray: Tray | None = None
        self._owners: dict[str, str] = {}
        self._watch(_GNOME_EXTENSION)
        self._watch(_TRAY_WATCHER)
        # GDBus checks the names in a call for properties, and refuses `Set` itself.
        self.methods: dict[str, Callable[..., None]] = {
            "Get": self._get,
            "GetAll": self._get_all,
            "SetPlayerEnabled": self._serve_player_enabled,
        }
        worker.observers.append(lambda _: call_soon(self._follow))

    @property
    def config(self) -> Config:
        """The user's config, with what the menus have added."""
        return replace(self._config, never_players=frozenset(self._never.names))

    def reconfigure(self, config: Config) -> None:
        self._config = config
        self._worker.post(self._reconfiguring())
        self._follow()

    def _serve_player_enabled(self, call: Any, player: str, enabled: bool) -> None:
        def done(error: JudderError | None) -> None:
            refuse(call, error) if error else reply(call, None)

        self._worker.post(self._set_player_enabled(player, enabled), done)

    def _set_player_enabled(self, player: str, enabled: bool) -> Job:
        """Stores the wish, and returns the worker's part of it."""
        if self._config.players.get(player_key(player), enabled) != enabled:
            raise InvalidConfig(f"`players` in the config decides for {quoted(player)}")
        self._never.set(player, enabled=enabled)
        self._follow()
        return self._reconfiguring()

    def _get(self, call: Any, _interface: str, name: str) -> None:
        reply(call, GLib.Variant("(v)", (_values(self._view())[name],)))

    def _get_all(self, call: Any, _interface: str) -> None:
        reply(call, GLib.Variant("(a{sv})", (_values(self._view()),)))

    def _reconfiguring(self) -> Job:
        config = self.config
        return lambda director: director.reconfigure(config)

    def _view(self) -> View:
        return view_of(self._worker.snapshot, self._config.players, self._never.names)

    def _follow(self) -> None:
        view = self._view()
        before, self._told = self._told, _values(view)
        if news := {key: it for key, it in self._told.items() if it != before.get(key)}:
            changes = GLib.Variant("(sa{sv}as)", (INTERFACE, news, []))
            self._emit(PROPERTIES, "PropertiesChanged", changes)
        self._announcer.follow(self._worker.snapshot)
        self._follow_in_tray(view)

    def _follow_in_tray(self, view: View) -> None:
        watcher = self._owners.get(_TRAY_WATCHER)
        wanted = self._config.tray and not self._owners.get(_GNOME_EXTENSION)
        if watcher and wanted and (view.is_worth_showing or view.never_players):
            self._tray = self._tray or Tray(self._connection, view)
            self._tray.show(view, watcher)
        elif self._tray:
            self._tray.hide()

    def _watch(self, name: str) -> None:
        def changed(_connection: Any, _name: str, owner: str = "") -> None:
            self._owners[name] = owner
            self._follow_in_tray(self._view())

        flags = Gio.BusNameWatcherFlags.NONE
        Gio.bus_watch_name_on_connection(self._connection, name, flags, changed, changed)

    def _announce(self, output: str, text: str) -> None:
        if self._config.osd:
            self._emit(INTERFACE, "Announced", GLib.Variant("(ss)", (output, text)))
            line, flags = GLib.Variant("(ss)", (ICON, text)), Gio.DBusCallFlags.NO_AUTO_START
            self._connection.call(*_PLASMA_OSD, line, None, flags, -1)

    def _emit(self, interface: str, signal: str, parameters: Any) -> None:
        with contextlib.suppress(GLib.Error):  # the bus is gone, and the daemon about to go
            self._connection.emit_signal(None, PATH, interface, signal, parameters)


def _values(view: View) -> dict[str, Any]:
    displays = [dictionary(it) for it in view.displays]
    return {
        "Enabled": GLib.Variant.new_boolean(view.enabled),
        "Displays": GLib.Variant.new_array(GLib.VariantType("a{sv}"), displays),
        "NeverPlayers": GLib.Variant.new_strv(view.never_players),
    }
