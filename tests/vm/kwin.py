"""KWin on DRM under logind: `make test-kwin`.

Emulated on a busy machine, it outlasts kscreen-doctor's patience, so `make test` leaves it out.
"""

import pytest

from tests.display.contract import KeepsTheArrangement
from tests.lab.desktops import KWin
from tests.lab.logind import logind_session


@pytest.fixture(scope="module")
def session_id(udevd):
    with logind_session() as session_id:
        yield session_id


class TestKWin(KeepsTheArrangement):
    """Hangs and restarts are tested on the host, with KWin's virtual output."""

    @pytest.fixture
    def desktop(self, bus, session_id):
        with KWin(session_id) as desktop:
            yield desktop
