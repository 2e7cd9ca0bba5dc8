import pytest


@pytest.fixture
def clip(tmp_path):
    return tmp_path / "in.mkv"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.mkv"
