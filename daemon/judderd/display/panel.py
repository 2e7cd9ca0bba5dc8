"""Built-in panels, which often have one real timing whatever the display server lists."""

from judderd.display.backend import Output


def is_built_in(output: Output) -> bool:
    return output.name.upper().startswith(("EDP", "LVDS", "DSI"))
