"""`browser: auto` follows what the camera saw, as docs/internals/performance.md lists it."""

import os
import re
from fractions import Fraction

import pytest

from judderd.config.settings import Settings
from judderd.decision.browsers import why_not_for_browsers
from judderd.decision.request import Request
from judderd.display.detect import backend_class
from tests.lab.needs import ROOT
from tests.lab.stage import DESKTOPS

ROW = r"^\| (\w+) \| (Chromium|Firefox) \|.*\| (Yes|No) \|$"


def why_not(backend, browser):
    request = Request(Fraction(24), player=browser, browser=True)
    return why_not_for_browsers(Settings(), backend_class(backend), request)


def test_a_browser_switches_just_where_the_manual_says():
    rows = re.findall(ROW, (ROOT / "docs/internals/performance.md").read_text(), re.MULTILINE)
    assert len(rows) == 2 * len(DESKTOPS)
    for desktop, browser, switches in rows:
        reason = why_not(DESKTOPS[desktop.lower()].backend, browser)
        assert bool(reason) == (switches == "No"), (desktop, browser)


@pytest.mark.parametrize("backend", ["mutter", "kscreen"])
def test_a_desktops_x11_session_counts_as_x11(backend):
    os.environ["DISPLAY"] = ":99"  # nothing connects to it
    assert "On X11" in why_not(backend, "Chromium")
