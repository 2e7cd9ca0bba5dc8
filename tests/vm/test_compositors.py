"""Display servers on the kernel's real DRM."""

import pytest

from tests.backends.contract import Contract
from tests.lab.desktops import Sway, X11OnDrm


class TestDesktop(Contract):
    @pytest.fixture(params=[Sway, X11OnDrm])
    def desktop(self, request, bus):
        with request.param() as desktop:
            yield desktop
