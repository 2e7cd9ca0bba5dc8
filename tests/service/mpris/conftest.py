import contextlib

import pytest

from tests.lab.mpris import ScriptedPlayer


@pytest.fixture
def scripted(bus):
    with contextlib.ExitStack() as stack:
        yield lambda name="fake", **options: stack.enter_context(
            contextlib.closing(ScriptedPlayer(name, **options))
        )
