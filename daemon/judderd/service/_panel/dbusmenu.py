"""A flat menu, served in the dbusmenu protocol."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

from judderd.service._panel.export import Export
from judderd.service._panel.menu import Item
from judderd.system.bus_call import pack
from judderd.system.glib import GLib

MENU_PATH = "/MenuBar"
_ROOT = 0


class DBusMenu:
    def __init__(self, connection: Any, clicked: Callable[[Item], None]) -> None:
        self._clicked = clicked
        self._items: dict[int, Item] = {}
        self._ids, self._revision = itertools.count(1), 0
        methods: dict[str, Callable[..., Any]] = {
            "GetLayout": self._layout,
            "GetGroupProperties": self._group_properties,
            "Event": self._event,
            "EventGroup": self._event_group,
            "AboutToShow": lambda _: (False,),
            "AboutToShowGroup": lambda _: ([], []),
        }
        properties = {"Version": 3, "Status": "normal"}
        self._export = Export(
            connection, MENU_PATH, "com.canonical.dbusmenu", methods, lambda: properties
        )

    def show(self, items: Iterable[Item]) -> None:
        """An id is never given to another item, so a late click cannot hit the wrong one."""
        known = {item: number for number, item in self._items.items()}
        fresh = {known.get(item) or next(self._ids): item for item in items}
        if list(fresh) != list(self._items):
            self._items, self._revision = fresh, self._revision + 1
            self._export.emit("LayoutUpdated", "ui", self._revision, _ROOT)

    def _layout(self, parent: int, depth: int, _: list[str]) -> tuple[object, ...]:
        children = [
            GLib.Variant("(ia{sv}av)", (number, self._properties(number), []))
            for number in (self._items if parent == _ROOT and depth else ())
        ]
        return self._revision, (parent, self._properties(parent), children)

    def _group_properties(self, numbers: list[int], _: list[str]) -> tuple[object, ...]:
        wanted = (it for it in (_ROOT, *self._items) if it in numbers or not numbers)
        return ([(it, self._properties(it)) for it in wanted],)

    def _properties(self, number: int) -> dict[str, Any]:
        if not (item := self._items.get(number)):
            return pack({"children-display": "submenu"} if number == _ROOT else {})
        if not item.label:
            return pack({"type": "separator"})
        label = item.label.replace("_", "__")  # one alone marks a shortcut key
        return pack({"label": label, "enabled": bool(item.call)})

    def _event(self, number: int, event: str, *_: object) -> None:
        if event == "clicked" and (item := self._items.get(number)) and item.call:
            self._clicked(item)

    def _event_group(self, events: list[tuple[int, str, object, int]]) -> tuple[object, ...]:
        for event in events:
            self._event(*event)
        return ([number for number, *_ in events if number not in (_ROOT, *self._items)],)
