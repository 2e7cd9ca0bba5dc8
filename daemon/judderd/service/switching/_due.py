"""Why an output's mode is to be looked at again."""

from enum import Enum, auto


class Due(Enum):
    START = auto()  # a killed daemon may have left a mode to restore
    HOTPLUG = auto()
    RETRY = auto()
    FLAP_LIMIT = auto()
    HOLD_ENDS = auto()
    NEW_TERMS = auto()  # the config, the off switch or the video's rate
    SURPRISE = auto()  # a mode came late, or the kernel shows another
