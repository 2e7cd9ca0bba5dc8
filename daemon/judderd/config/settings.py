"""The config: its keys, its defaults, and the overrides for each display."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from yaml import Node

from judderd.config import strobe_config
from judderd.config import yaml_reader as read
from judderd.config._players import read_players
from judderd.display.backend import Output, port_name
from judderd.errors import InvalidConfig, InvalidInput
from judderd.selection.choice import Rules
from judderd.selection.rates import look_up
from judderd.strobe.waveform import Profile
from judderd.system import paths
from judderd.system.files import read_text

MAX_BYTES = 64 * 1024
SYSTEM_FILE = Path("/etc/judderd/config.yaml")
_MAX_SPEED_CHANGE_PERCENT = 10
_NOT_FOR_ONE_DISPLAY: tuple[str, ...] = ("mpris", "tray", "osd", "players")


@dataclass(frozen=True)
class Settings:
    """What can differ from display to display. Times are in ns."""

    rules: Rules = field(default_factory=Rules)
    linger: int = 2 * 10**9
    settle: int = 2 * 10**9
    switch_interval: int = 3 * 10**9
    strobe: Profile = field(default_factory=Profile)
    min_duration: int = 15 * 10**9
    audio_delay: tuple[tuple[Fraction, int], ...] = ()  # refresh rate, ms
    browser: str = "auto"
    players: Mapping[str, bool] = field(default_factory=dict, hash=False)  # as in `Config`
    never_players: frozenset[str] = frozenset()
    mid_film: bool = True

    def audio_delay_ms(self, refresh: Fraction) -> int:
        """How much later the sound must come at this refresh rate."""
        return look_up(refresh, self.audio_delay) or 0


@dataclass(frozen=True)
class Config:
    general: Mapping[str, Any] = field(default_factory=dict)
    displays: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    mpris: bool | Literal["auto"] = "auto"
    tray: bool = True
    osd: bool = True
    players: Mapping[str, bool] = field(default_factory=dict)  # by `player_key`
    never_players: frozenset[str] = frozenset()  # the keys of those turned off in a menu

    def settings(self, output: Output | None = None) -> Settings:
        """The settings for one display. The override that names it most exactly wins."""
        values = {**self.general, "players": self.players, "never_players": self.never_players}
        if output:
            model = output.edid.model if output.edid else ""
            for name in (output.name, output.title, model, output.identity):
                values |= self.displays.get(port_name(name), {})
        rules = {each.name: values.pop(each.name) for each in fields(Rules) if each.name in values}
        strobe = strobe_config.take_profile(values)
        return Settings(Rules(**rules), strobe=strobe, **values)


def load_config(path: Path | None = None) -> Config:
    """Read `path` alone, or else the user's file over the system's."""
    usual = [SYSTEM_FILE, paths.config_home() / "judderd/config.yaml"]
    config = Config()
    for file in [path] if path else filter(_may_exist, usual):
        try:
            config = parse_config(read_text(file, MAX_BYTES), config)
        except InvalidConfig as error:
            raise InvalidConfig(f"{file}, {error}") from None
    return config


def _may_exist(file: Path) -> bool:
    try:
        return file.exists()
    except OSError:  # as in a locked folder: reading it will name the error
        return True


def parse_config(text: str, base: Config | None = None) -> Config:
    base = base or Config()
    values = strobe_config.spread(read.document(text, _TOP_LEVEL))
    values.pop("version", None)
    displays = dict(base.displays)
    for name, overrides in values.pop("displays", {}).items():
        displays[name] = {**displays.get(name, {}), **overrides}
    whole = {key: values.pop(key) for key in _NOT_FOR_ONE_DISPLAY if key in values}
    whole["players"] = {**base.players, **whole.get("players", {})}
    return replace(base, general={**base.general, **values}, displays=displays, **whole)


def _speed_change(node: Node) -> Fraction:
    percent, unit = read.quantity(node)
    if unit not in ("", "%") or percent > _MAX_SPEED_CHANGE_PERCENT:
        raise InvalidInput(f"write a percentage up to {_MAX_SPEED_CHANGE_PERCENT}%, like 0.2%")
    if not unit and 0 < percent * 100 <= _MAX_SPEED_CHANGE_PERCENT:
        raise InvalidInput(f"did you mean '{float(percent * 100):g}%' or '{float(percent):g}%'?")
    return percent / 100


def _linger(node: Node) -> int:
    time_ns: int = read.duration_ns(24 * 3600)(node)
    if time_ns > 600 * 10**9 and not read.quantity(node)[1]:  # 2000 most likely means ms
        raise InvalidInput("above 600, give the unit: write a time like 2000ms, 30min or 8h")
    return time_ns


def _mpris(node: Node) -> bool | str:
    try:
        return read.switch(node)
    except InvalidInput:
        return str(read.one_of("auto", "yes", "no")(node))


def _displays(node: Node) -> dict[str, dict[str, Any]]:
    named = [(name, value) for name, _, value in read.entries(node)]
    if any(not name for name, _ in named):
        raise InvalidInput("a display's name is empty")
    return {
        port_name(name): strobe_config.spread(read.section(value, _SETTINGS))
        for name, value in named
    }


_SETTINGS: dict[str, read.Reader] = {
    "policy": read.one_of("smooth", "paper"),
    "multiple": read.one_of("highest", "lowest"),
    "max_speed_change": _speed_change,
    "allow": read.rates,
    "deny": read.rates,
    "resolution": read.one_of("keep", "any", "video"),
    "interlaced": read.one_of("keep", "prefer", "avoid"),
    "rates": read.by_rate(read.rate, "{25: 25, 23.976: 60}"),
    "vrr": read.one_of("fixed", "adaptive"),
    "linger": _linger,
    "settle": read.duration_ns(20),
    "switch_interval": read.duration_ns(20),
    "min_duration": read.duration_ns(3600),
    "audio_delay": read.by_rate(read.offset_ms(5000), "{23.976: 140ms}"),
    "mid_film": read.switch,
    "browser": read.one_of("auto", "always", "never"),
    "strobe": strobe_config.for_one_display,
}
_TOP_LEVEL: dict[str, read.Reader] = {
    **_SETTINGS,
    "version": read.one_of("1"),
    "mpris": _mpris,
    "tray": read.switch,
    "osd": read.switch,
    "players": read_players,
    "strobe": strobe_config.for_all_displays,
    "displays": _displays,
}
