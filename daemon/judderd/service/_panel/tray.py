"""The StatusNotifierItem. It is in the tray for as long as it holds its name on the bus."""

import itertools
import logging
import os
from typing import Any

from judderd.service._panel.dbusmenu import MENU_PATH, DBusMenu
from judderd.service._panel.export import Export
from judderd.service._panel.menu import items_of, tooltip_of
from judderd.service._panel.view import ICON, View
from judderd.system.bus_call import INTERFACE, NAME, PATH
from judderd.system.glib import Gio, GLib

log = logging.getLogger(__name__)

_ITEM, _WATCHER = "org.kde.StatusNotifierItem", "org.kde.StatusNotifierWatcher"
_BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_RETRY_MS = 100, 1000, 5000, 20_000  # Plasma's watcher takes its name before it can answer
_LEAVE_MS = 1000
_OFF_ICON = "action-unavailable-symbolic"
# Some trays read markup in a tooltip and some do not, so no escape suits all.
_NO_MARKUP = str.maketrans("<>&", "\uff1c\uff1e\uff06")


class Tray:
    def __init__(self, connection: Any, view: View) -> None:
        self._connection, self._view = connection, view
        self._name = self._watcher = ""
        self._leaving = 0  # a timer
        self._numbers = itertools.count(1)
        self._menu = DBusMenu(connection, lambda item: self._call_daemon(*item.call))
        methods = {"SecondaryActivate": lambda *_: self._call_daemon("Toggle")}
        self._export = Export(connection, "/StatusNotifierItem", _ITEM, methods, self._properties)

    def show(self, view: View, watcher: str) -> None:
        """`watcher` is the unique name of the tray's registry. A new one knows no items."""
        if self._leaving:
            GLib.source_remove(self._leaving)
        self._leaving = 0
        before, self._view = self._properties(), view
        self._menu.show(items_of(view))
        if self._name:
            self._tell_changes(before)
        else:
            self._name = f"{_ITEM}-{os.getpid()}-{next(self._numbers)}"
            self._send(_BUS, "RequestName", "su", self._name, 0)
        if watcher != self._watcher:
            self._watcher = watcher
            self._register(watcher, self._name, _RETRY_MS)

    def hide(self) -> None:
        """Not at once: Xfce's tray trips over an item that leaves while it is being read."""
        if self._name and not self._leaving:
            self._leaving = GLib.timeout_add(_LEAVE_MS, self._leave)

    def _leave(self) -> None:
        self._send(_BUS, "ReleaseName", "s", self._name)
        self._name, self._watcher, self._leaving = "", "", 0

    def _register(self, watcher: str, name: str, waits_ms: tuple[int, ...]) -> None:
        def answered(connection: Any, result: Any) -> None:
            try:
                connection.call_finish(result)
            except GLib.Error as error:
                if waits_ms:
                    GLib.timeout_add(waits_ms[0], self._register, watcher, name, waits_ms[1:])
                else:
                    log.warning("the tray does not take the item: %s", error.message)

        if (watcher, name) == (self._watcher, self._name):
            target = watcher, "/StatusNotifierWatcher", _WATCHER
            self._send(target, "RegisterStatusNotifierItem", "s", name, then=answered)

    def _properties(self) -> dict[str, object]:
        view = self._view
        return {
            "Category": "Hardware",
            "Id": "judderd",
            "Title": "judderd",
            # Trays hide a passive item. Plasma keeps it behind its arrow, to undo a "never".
            "Status": "Active" if view.is_worth_showing else "Passive",
            "IconName": ICON if view.enabled else _OFF_ICON,
            "ToolTip": ("", [], "judderd", tooltip_of(view).translate(_NO_MARKUP)),
            "ItemIsMenu": True,
            "Menu": MENU_PATH,
        }

    def _tell_changes(self, before: dict[str, object]) -> None:
        now = self._properties()
        for name, signal in ("IconName", "NewIcon"), ("ToolTip", "NewToolTip"):
            if now[name] != before[name]:
                self._export.emit(signal)
        if now["Status"] != before["Status"]:
            self._export.emit("NewStatus", "s", now["Status"])

    def _call_daemon(self, method: object, *arguments: object) -> None:
        """Through the bus, so that a click does just what any other panel's does."""
        signature = "".join("b" if isinstance(it, bool) else "s" for it in arguments)
        self._send((NAME, PATH, INTERFACE), str(method), signature, *arguments, then=_log_failure)

    def _send(
        self, target: tuple[str, ...], method: str, kinds: str, *values: object, then: Any = None
    ) -> None:
        parameters, flags = GLib.Variant(f"({kinds})", values), Gio.DBusCallFlags.NO_AUTO_START
        self._connection.call(*target, method, parameters, None, flags, -1, None, then)


def _log_failure(connection: Any, result: Any) -> None:
    try:
        connection.call_finish(result)
    except GLib.Error as error:
        log.warning("the tray's menu: %s", error.message)
