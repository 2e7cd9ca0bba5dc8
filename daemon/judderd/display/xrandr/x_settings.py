"""What a switch has to leave alone on X11."""

import re
from typing import Any

from Xlib import Xatom

from judderd.display.xrandr.x_requests import crtc_scale, number_property

_ROTATIONS = {1: "normal", 2: "left", 4: "inverted", 8: "right", 16: "flipped-x", 32: "flipped-y"}
_NAMED_PROPERTIES = {"colorspace": "Colorspace", "rgb_range": "Broadcast RGB"}


def read(connection: Any, output: int, crtc: int, crtc_info: Any) -> dict[str, object]:
    settings: dict[str, object] = {
        "scale": crtc_scale(connection, crtc),
        "rotation": " ".join(name for bit, name in _ROTATIONS.items() if crtc_info.rotation & bit),
    }
    for key, name in _NAMED_PROPERTIES.items():
        if atom := number_property(connection, output, name):
            settings[key] = connection.get_atom_name(atom)
    # Desktops on X11 scale by telling programs a DPI.
    resources = connection.screen(0).root.get_full_property(Xatom.RESOURCE_MANAGER, Xatom.STRING)
    if resources and (dpi := re.search(rb"^Xft\.dpi:\s*(\d+)", resources.value, re.M)):
        settings["dpi"] = int(dpi[1])
    return settings
