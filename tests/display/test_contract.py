"""The contract on the host. tests/vm/test_compositors.py holds the desktops on DRM to it."""

import pytest

from judderd.display.detect import BACKENDS, backend_class
from tests.display.contract import ON_THE_HOST, Contract, ReadThroughATool, each_of
from tests.lab.desktops import KScreenOnX11
from tests.vm import test_compositors


class TestDesktop(Contract):
    desktop = each_of(ON_THE_HOST)


class TestTool(ReadThroughATool):
    desktop = each_of([KScreenOnX11])


@pytest.mark.parametrize("name", [name for name in BACKENDS if backend_class(name).sets_modes])
def test_the_contract_runs_on_every_backend(name):
    on_drm = [
        it.kind for it in Contract.__subclasses__() if it.__module__ == test_compositors.__name__
    ]
    served = [desktop.backend for desktop in ON_THE_HOST + on_drm]
    assert name in served, "add a desktop for it to tests/display/contract.py"
