"""The contract on the host. tests/vm/test_compositors.py holds sway and Xorg on DRM to it."""

import pytest

from tests.display.contract import Contract
from tests.lab.desktops import X11, KScreenOnX11, Mutter


class TestDesktop(Contract):
    @pytest.fixture(params=[X11, Mutter, KScreenOnX11])
    def desktop(self, request, bus):
        with request.param() as desktop:
            yield desktop
