import pytest

from tests.lab.sources import web_server


@pytest.fixture
def served(home):
    with web_server() as address:
        yield address
