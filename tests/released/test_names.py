"""Every module, public name and class member of a release still imports from where it was."""

import importlib
import sys
from pathlib import Path

import pytest

from judderd.moved import MOVED
from tests.lab.processes import run

LINES = Path(__file__).with_name("names.txt").read_text().splitlines()
RELEASED = {module: names.split() for module, names in (line.split(":") for line in LINES)}


def has_member(kind, name):
    declared = (it for base in kind.__mro__ for it in getattr(base, "__annotations__", ()))
    return hasattr(kind, name) or name in declared


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_name_is_the_same_object_at_its_old_path(path):
    short = path.removeprefix("judderd.")
    old = importlib.import_module(path)
    new = importlib.import_module(f"judderd.{MOVED[short]}" if short in MOVED else path)
    names = [name.partition(".") for name in RELEASED[path]]
    assert [name for name, *_ in names if getattr(old, name) is not getattr(new, name)] == []
    assert [it for it in names if it[2] and not has_member(getattr(old, it[0]), it[2])] == []


def test_every_way_to_import_works_in_a_fresh_python():
    program = """
import judderd.service.config
from judderd import paths
from judderd.display import x_requests
from judderd.display.drm import *
from judderd.traces import *
print(judderd.service.config.__name__, paths.__spec__.name, x_requests.__name__, Card.__name__)
"""
    assert run(sys.executable, "-c", program).stdout.split() == [
        "judderd.config.settings",
        "judderd.system.paths",
        "judderd.display.xrandr.x_requests",
        "Card",
    ]


def test_the_table_loads_nothing():
    program = "import sys, judderd.display.xrandr; print(*sorted(sys.modules))"
    loaded = run(sys.executable, "-c", program).stdout.split()
    assert [name for name in loaded if name.startswith("judderd.")] == [
        "judderd.display",
        "judderd.display.xrandr",
        "judderd.moved",
    ]


def test_a_path_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("judderd.service.nothing")
    with pytest.raises(ImportError):
        from judderd.traces import nothing  # noqa: F401
