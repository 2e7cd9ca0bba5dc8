"""The contract on the host. tests/vm/test_compositors.py holds the desktops on DRM to it."""

import pytest

from judderd.display.detect import BACKENDS, backend_class
from tests.display.contract import IN_THE_VM, ON_THE_HOST, Contract, each_of


class TestDesktop(Contract):
    desktop = each_of(ON_THE_HOST)


@pytest.mark.parametrize("name", [name for name in BACKENDS if backend_class(name).sets_modes])
def test_the_contract_runs_on_every_backend(name):
    served = [desktop.backend for desktop in ON_THE_HOST + IN_THE_VM]
    assert name in served, "add a desktop for it to tests/display/contract.py"
