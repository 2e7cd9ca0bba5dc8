"""These tests run inside tests/lab/kms-vm, all in one boot: `make test-vm`."""

from unittest import mock

import pytest

from tests.lab import kms
from tests.lab.daemon import Daemon
from tests.lab.edid import make_edid
from tests.lab.timings import SMALL_TV
from tests.lab.warm_start import warm_starter
from tests.lab.xorg import drm_xorg


@pytest.fixture(scope="session", autouse=True)
def warm_daemons():
    with warm_starter() as start, mock.patch.object(Daemon, "run", staticmethod(start)):
        yield


@pytest.fixture(scope="session")
def udevd():
    with kms.udevd():
        yield


@pytest.fixture(autouse=True)
def tv(udevd):
    kms.plug(make_edid(SMALL_TV))


@pytest.fixture
def xorg(tv):
    with drm_xorg() as server:
        yield server
