"""The tuned modes that the user has confirmed, for each display."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from judderd.selection.mode_json import mode_from_json, mode_to_json
from judderd.selection.modes import Mode
from judderd.system import paths
from judderd.system.stored import read_list, write_list


@dataclass(frozen=True)
class TunedMode:
    identity: str
    display: str
    backend: str
    fps: Fraction
    mode: Mode  # its rate includes the clock error that was measured


def load_tuned_modes() -> list[TunedMode]:
    return read_list(_path(), "modes", _tuned_mode)


def save_tuned_modes(modes: list[TunedMode]) -> None:
    items = (
        {**vars(it), "fps": str(it.fps), "mode": mode_to_json(it.mode), "rate": str(it.mode.rate)}
        for it in modes
    )
    write_list(_path(), "modes", items, durable=True)


def _path() -> Path:
    return paths.data_home() / "judderd/tuned-modes.json"


def _tuned_mode(item: Any) -> TunedMode:
    mode = replace(mode_from_json(item["mode"]), rate=Fraction(item["rate"]), tuned=True)
    identity, display, backend = (str(item[key]) for key in ("identity", "display", "backend"))
    return TunedMode(identity, display, backend, Fraction(item["fps"]), mode)
