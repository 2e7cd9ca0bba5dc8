import os
import tempfile
from pathlib import Path
from unittest import mock

import pytest

from tests.lab.processes import private_environment


@pytest.fixture(autouse=True)
def home():
    """Each test gets an empty home, and loses the user's display and bus."""
    # Not tmp_path: a socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="judderd-", ignore_cleanup_errors=True) as folder:
        environment = private_environment(Path(folder))
        with mock.patch.dict(os.environ, environment, clear=True):
            yield Path(environment["HOME"])
