import contextlib
import os
import tempfile
from pathlib import Path
from unittest import mock

import pytest

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.processes import IN_VM, private_environment
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

collect_ignore = [] if IN_VM else ["vm"]


@pytest.fixture(autouse=True)
def home():
    """Each test gets an empty home, and loses the user's display and bus."""
    # Not tmp_path: a socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="judderd-", ignore_cleanup_errors=True) as folder:
        environment = private_environment(Path(folder))
        with mock.patch.dict(os.environ, environment, clear=True):
            yield Path(environment["HOME"])


@pytest.fixture
def stack(home):
    """Ends what a test entered into it."""
    with contextlib.ExitStack() as entered:
        yield entered


@pytest.fixture
def bus(home):
    with private_bus() as process:
        yield process


@pytest.fixture
def xorg(home):
    with dummy_xorg(TV) as server:
        yield server


@pytest.fixture
def daemon(bus):
    """Not started yet. Name it after the display's fixture, so that it ends first."""
    with contextlib.ExitStack() as entered:
        handle = Daemon(entered)
        yield handle
    if hasattr(handle, "process"):
        print(handle.log[-10_000:])
        assert "Traceback" not in handle.log
