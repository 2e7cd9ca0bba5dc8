"""Mutter's description of its monitors, and the request that changes one mode in it."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from judderd.display.backend import Layout, Output
from judderd.display.compositor import desktop_extent, reported_mode
from judderd.errors import BackendFailed
from judderd.selection.modes import Mode
from judderd.system.glib import GLib
from judderd.text import printable

_TEMPORARY = 1  # no dialog, no reverting by itself, and nothing saved
_LOGICAL_LAYOUT, _PHYSICAL_LAYOUT = 1, 2
_GLOBAL_UI_LAYOUT = 3  # fractional scaling on X11, in Cinnamon and in Ubuntu's GNOME
# What falls back to its default unless it is sent again: the name read, the name sent, the type.
_ECHOED = (
    ("is-underscanning", "underscanning", "b"),
    ("color-mode", "color-mode", "u"),
    ("rgb-range", "rgb-range", "u"),
)
_TOLD = (("color-mode", "hdr"), ("rgb-range", "rgb_range"), ("is-underscanning", "underscan"))


class _Mode(NamedTuple):
    id: str
    width: int
    height: int
    hz: float
    preferred_scale: float
    scales: list[float]
    properties: dict[str, Any]


@dataclass(frozen=True)
class _Monitor:
    spec: tuple[str, str, str, str]  # connector, vendor, product, serial
    modes: dict[str, _Mode]
    properties: dict[str, Any]

    @property
    def current(self) -> _Mode | None:
        return next((it for it in self.modes.values() if it.properties.get("is-current")), None)


@dataclass(frozen=True)
class _Place:
    """A logical monitor: a part of the desktop, and the connectors that show it."""

    x: int
    y: int
    scale: float
    transform: int
    primary: bool
    connectors: list[str]


class MutterState:
    """The reply to GetCurrentState."""

    def __init__(self, reply: tuple[Any, ...]) -> None:
        self._serial, monitors, places, self._properties = reply
        self._layout_mode = self._properties.get("layout-mode", _LOGICAL_LAYOUT)
        self._monitors = {
            spec[0]: _Monitor(spec, {mode[0]: _Mode(*mode) for mode in modes}, properties)
            for spec, modes, properties in monitors
        }
        self._places = [
            _Place(x, y, scale, transform, primary, [spec[0] for spec in specs])
            for x, y, scale, transform, primary, specs, _ in places
        ]

    def outputs(self) -> list[Output]:
        found = (self._output(place, name) for place in self._places for name in place.connectors)
        return list(filter(None, found))

    @property
    def counts_pixels(self) -> bool:
        return bool(self._layout_mode == _PHYSICAL_LAYOUT)

    def connectors(self) -> set[str]:
        return set(self._monitors)

    def request(self, connector: str, mode_id: str, layout: Layout | None) -> Any:
        """The arguments of ApplyMonitorsConfig. A monitor left out of them would go dark."""
        modes = {name: self._current(name) for it in self._places for name in it.connectors}
        old, new = modes[connector], self._monitors[connector].modes[mode_id]
        modes[connector] = new
        places = self._places
        if (old.width, old.height) != (new.width, new.height):
            places = self._put_back(layout or {}) or self._make_room(connector, old, new)
        configs = []
        for it in places:
            monitors = [(name, modes[name].id, self._echo(name)) for name in it.connectors]
            configs.append((it.x, it.y, it.scale, it.transform, it.primary, monitors))
        arguments = self._serial, _TEMPORARY, configs, self._echo_globals()
        return GLib.Variant("(uua(iiduba(ssa{sv}))a{sv})", arguments)

    def _output(self, place: _Place, connector: str) -> Output | None:
        monitor = self._monitors[connector]
        if not (current := monitor.current and _mode(monitor.current)):
            return None
        usable = list(monitor.modes.values())
        if self._properties.get("global-scale-required"):  # another would rescale every window
            usable = [it for it in usable if it is monitor.current or place.scale in it.scales]
        modes = list(filter(None, map(_mode, usable)))
        mirrored = len(place.connectors) > 1  # and so bound to one size
        return Output(
            connector,
            tuple(mode for mode in modes if not mirrored or mode.size == current.size),
            current,
            primary=place.primary,
            label=printable(" ".join(monitor.spec[1:3])),
            serial=printable(monitor.spec[3]),
            vrr_capable=any(mode.vrr for mode in modes) or None,
            vrr_enabled=current.vrr,
            layout={_key(it): [it.x, it.y, it.scale] for it in self._places},
            position=(place.x, place.y),
            extent=self._extent(place, self._current(connector)),
            settings={"scale": place.scale, "rotation": place.transform}
            | {name: monitor.properties[key] for key, name in _TOLD if key in monitor.properties},
        )

    def _current(self, connector: str) -> _Mode:
        if not (current := self._monitors[connector].current):
            raise BackendFailed(f"Mutter does not tell the mode of {connector}")
        return current

    def _put_back(self, layout: Layout) -> list[_Place] | None:
        if layout.keys() != set(map(_key, self._places)):  # monitors came or went since
            return None
        saved = ((place, *layout[_key(place)]) for place in self._places)
        return [replace(place, x=x, y=y, scale=scale) for place, x, y, scale in saved]

    def _make_room(self, connector: str, old: _Mode, new: _Mode) -> list[_Place]:
        """Moves and rescales monitors for a new size: Mutter allows no gap or overlap."""
        own = next(place for place in self._places if connector in place.connectors)
        # The scale that keeps the extent leaves the neighbours where they are.
        ideal = own.scale * (new.width / old.width if self._layout_mode == _LOGICAL_LAYOUT else 1)
        scale = min(new.scales, key=lambda it: abs(it - ideal), default=1.0)
        before = self._extent(own, old)
        after = self._extent(rescaled := replace(own, scale=scale), new)

        def moved(position: int, start: int, axis: int) -> int:
            beyond = position >= start + before[axis]
            return position + (after[axis] - before[axis]) * beyond

        return [
            replace(rescaled if it is own else it, x=moved(it.x, own.x, 0), y=moved(it.y, own.y, 1))
            for it in self._places
        ]

    def _extent(self, place: _Place, mode: _Mode) -> tuple[int, int]:
        scale = 1 if self.counts_pixels else place.scale
        if self._layout_mode == _GLOBAL_UI_LAYOUT:
            scale /= math.ceil(max(it.scale for it in self._places))
        return desktop_extent((mode.width, mode.height), scale, sideways=bool(place.transform % 2))

    def _echo(self, connector: str) -> dict[str, Any]:
        known = self._monitors[connector].properties
        return {
            sent: GLib.Variant(kind, known[read]) for read, sent, kind in _ECHOED if read in known
        }

    def _echo_globals(self) -> dict[str, Any]:
        echoed = {}
        if self._properties.get("supports-changing-layout-mode"):  # else naming it is an error
            echoed["layout-mode"] = GLib.Variant("u", self._properties["layout-mode"])
        monitors = self._monitors.values()
        if leased := [it.spec for it in monitors if it.properties.get("is-for-lease")]:
            echoed["monitors-for-lease"] = GLib.Variant("a(ssss)", leased)
        return echoed


def _key(place: _Place) -> str:
    return " ".join(sorted(place.connectors))


def _mode(listed: _Mode) -> Mode | None:
    mode = reported_mode(listed.width, listed.height, listed.hz, decimals=5)  # a C float's worth
    return mode and replace(
        mode,
        id=listed.id,
        interlaced=bool(listed.properties.get("is-interlaced")),
        preferred=bool(listed.properties.get("is-preferred")),
        vrr=listed.properties.get("refresh-rate-mode") == "variable",
    )
