"""From a desktop's list to windows. One that cannot be understood does not spoil the others."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from judderd.display.tool import parsing
from judderd.errors import BackendFailed
from judderd.windows.window import Program, Window

_MAX_NAME_LENGTH = 256


def readable(items: Iterable[Any], describe: Callable[[Any], Window | None]) -> list[Window]:
    found = []
    for item in items:
        with contextlib.suppress(BackendFailed), parsing("the desktop"):
            if (window := describe(item)) and _is_sound(window):
                found.append(window)
    return found


def window_from_script(it: dict[str, Any]) -> Window:
    """As our own script inside the compositor describes it."""
    area = () if it["output"] else tuple(map(int, it["area"]))
    program = Program.of(it["pid"], *it["names"])
    handle = str(it.get("desktop", "")), str(it.get("id", ""))
    return Window(program, bool(it["fullscreen"]), bool(it["hidden"]), it["output"], area, handle)


def _is_sound(window: Window) -> bool:
    named = isinstance(window.output, str) and len(window.output) <= _MAX_NAME_LENGTH
    numbers = all(type(it) is int for it in (*window.area, *window.program.pids))
    return named and numbers and len(window.area) in (0, 4)
