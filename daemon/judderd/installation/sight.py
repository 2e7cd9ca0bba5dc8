"""Whether judderd can tell that a player fills a display, where the desktop shows no windows."""

import contextlib
from enum import Enum, auto

from judderd.config.settings import Config, load_config
from judderd.decision.placement import are_apart
from judderd.display.displays import Displays
from judderd.errors import JudderError
from judderd.installation._gnome_shell import missing_step
from judderd.windows.detect import tells_of_all_windows


class _WindowFacts(Enum):
    """What is known of a player on such a desktop, as on GNOME without our extension."""

    ALL = auto()  # it sees its own window, or has that on Xwayland
    FULL_SCREEN = auto()
    NOTHING = auto()


def config_in_use() -> Config:
    with contextlib.suppress(JudderError):  # which has a check of its own
        return load_config()
    return Config()


def lack_of_sight(tells: _WindowFacts, displays: Displays | None) -> tuple[str, str] | None:
    """What judderd cannot know of this player's window here, and the fix."""
    if tells is _WindowFacts.ALL or not displays or tells_of_all_windows(displays.backend.name):
        return None
    if config_in_use().mpris is True:
        return None
    step, fix = missing_step(), "set `mpris: yes` in the config"
    if tells is _WindowFacts.NOTHING:
        return "this desktop does not tell when it is in full screen", step or fix
    if are_apart(displays.outputs.values()):
        return (
            "this desktop does not tell which display it is on",
            step or f"{fix}, for the primary one",
        )
    return None


Tells = _WindowFacts  # its released name
