"""A laptop's panel, with the modes that the kernel and Xorg's own driver give it."""

from tests.lab import kms
from tests.lab.displays import COMMON_RATES
from tests.lab.panel import panel_edid, panel_xorg
from tests.lab.timings import PANEL


def test_the_modes_that_xorg_adds_cause_no_switch(stack, daemon):
    kms.plug(panel_edid(PANEL, continuous=True))
    xorg = stack.enter_context(panel_xorg())
    client = daemon.start().client
    reasons = [client.play(float(fps))[1]["reason"] for fps in COMMON_RATES]
    assert any("the desktop made up 59.9" in reason for reason in reasons), reasons
    assert (daemon.switches, xorg.rate()) == ([], 60.05)
