"""Reading a list of modes as `judderctl modes --json` writes it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from judderd.errors import InvalidInput
from judderd.selection.mode_json import mode_from_json
from judderd.selection.modes import Mode
from judderd.system.files import read_text
from judderd.text import parse_switch

MAX_BYTES = 1024 * 1024


def read_mode_list(path: Path) -> list[Mode]:
    try:
        data = json.loads(read_text(path, MAX_BYTES).replace("\xa0", " "))
    except json.JSONDecodeError as error:
        raise InvalidInput(f"{path}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InvalidInput(f"{path} is nested too deeply or holds too long a number") from None
    if isinstance(data, dict):
        data = _tidy(data).get("modes")
    if not isinstance(data, list) or not data:
        raise InvalidInput(f"{path} lists no modes: `judderctl modes --json` shows the format")
    modes = []
    for number, item in enumerate(data, 1):
        try:
            mode = mode_from_json(item)
            made_up = parse_switch(str(_tidy(item).get("made_up") or False))
        except InvalidInput as error:
            raise InvalidInput(f"{path}, mode {number}: {error}") from None
        modes.append(replace(mode, made_up=made_up))
    return modes


def _tidy(data: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in data.items()}
