"""Reading a list of modes as `judderctl modes --json` writes it."""

import json
from pathlib import Path

from judderd.errors import InvalidInput
from judderd.selection.mode_json import mode_from_json
from judderd.selection.modes import Mode
from judderd.system.files import read_text

MAX_BYTES = 1024 * 1024


def read_mode_list(path: Path) -> list[Mode]:
    try:
        data = json.loads(read_text(path, MAX_BYTES).replace("\xa0", " "))
    except json.JSONDecodeError as error:
        raise InvalidInput(f"{path}, line {error.lineno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InvalidInput(f"{path} is nested too deeply or holds too long a number") from None
    if isinstance(data, dict):
        data = {key.strip().lower(): value for key, value in data.items()}.get("modes")
    if not isinstance(data, list) or not data:
        raise InvalidInput(f"{path} lists no modes: `judderctl modes --json` shows the format")
    modes = []
    for number, item in enumerate(data, 1):
        try:
            modes.append(mode_from_json(item))
        except InvalidInput as error:
            raise InvalidInput(f"{path}, mode {number}: {error}") from None
    return modes
