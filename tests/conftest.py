import compileall
import contextlib
import os
import signal

import pytest

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.needs import ROOT
from tests.lab.processes import IN_VM, private_home
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

collect_ignore = ["vm"] * (not IN_VM) + ["debian13"] * ("JUDDERD_LAB_DEBIAN13" not in os.environ)
# A run in the background ignores Ctrl-C, and so would every program that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_configure(config):
    """Else, with PYTHONDONTWRITEBYTECODE, each daemon would compile itself anew."""
    if not (IN_VM or hasattr(config, "workerinput")):
        compileall.compile_dir(ROOT / "daemon", quiet=2)


@pytest.fixture(autouse=True)
def home():
    with private_home() as folder:
        yield folder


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
