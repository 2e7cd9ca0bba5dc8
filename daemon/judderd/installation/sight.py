"""Whether judderd can tell that a player fills a display, where the desktop shows no windows."""

import contextlib
from enum import Enum, auto

from judderd.config.settings import Config, load_config
from judderd.decision.placement import are_apart
from judderd.display.displays import Displays
from judderd.errors import JudderError
from judderd.windows.detect import tells_of_all_windows


class Tells(Enum):
    """What is known of a player on such a desktop, as on GNOME's Wayland session."""

    ALL = auto()  # it sees its own window, or has that on Xwayland
    FULL_SCREEN = auto()
    NOTHING = auto()


def config_in_use() -> Config:
    with contextlib.suppress(JudderError):  # which has a check of its own
        return load_config()
    return Config()


def lack_of_sight(tells: Tells, displays: Displays | None) -> tuple[str, str] | None:
    """What judderd cannot know of this player's window here, and the fix."""
    if tells is Tells.ALL or not displays or tells_of_all_windows(displays.backend.name):
        return None
    if config_in_use().mpris is True:
        return None
    fix = "set `mpris: yes` in the config"
    if tells is Tells.NOTHING:
        return "this desktop does not tell when it is in full screen", fix
    if are_apart(displays.outputs.values()):
        return "this desktop does not tell which display it is on", f"{fix}, for the primary one"
    return None
