"""Reading another program's window. Its properties may have any type and any size."""

from typing import Any

from Xlib import X

_MAX_WORDS = 4096


def numbers(window: Any, name: str) -> list[int]:
    return list(_read(window, name, 32))


def text(window: Any, name: str) -> str:
    return bytes(_read(window, name, 8)).decode(errors="replace")


def class_of(window: Any) -> list[str]:
    return text(window, "WM_CLASS").split("\0")[:2]


def area_of(window: Any) -> tuple[int, ...]:
    """x, y, width and height on the desktop."""
    size = window.get_geometry()
    at = size.root.translate_coords(window, 0, 0)
    return at.x, at.y, size.width, size.height


def _read(window: Any, name: str, bits: int) -> Any:
    found = window.get_property(window.display.get_atom(name), X.AnyPropertyType, 0, _MAX_WORDS)
    return found.value if found and found.format == bits else ()
