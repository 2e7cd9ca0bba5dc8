"""Real displays' EDIDs and modes, from the third-party data beside the project."""

from judderd.cli.mode_list import read_mode_list
from judderd.display.backend import Output
from judderd.selection.rates import parse_rate_list
from tests.lab.needs import shared

COMMON_RATES = parse_rate_list("23.976 24 25 29.97 30 48 50 59.94 60")


def real_displays():
    for path in sorted(shared("displays").glob("*.json")):
        modes = read_mode_list(path)
        current = max(modes, key=lambda mode: mode.preferred)
        edid = path.with_suffix(".bin").read_bytes()
        yield Output(path.stem, tuple(modes), current, edid_bytes=edid)
