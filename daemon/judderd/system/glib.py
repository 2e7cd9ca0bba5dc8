"""PyGObject, taken from the distribution when this Python does not have it.

PyGObject has no wheel and pip would have to compile it, while nearly every desktop already has
a copy. Only `gi` is borrowed: the distribution's other packages stay out of the environment.
Import Gio and GLib from here, and before pydbus.
"""

import importlib.machinery
import importlib.util
import os
import re
import sys
from pathlib import Path

from judderd.errors import MissingDependency

__all__ = ["GLib", "Gio"]

_PATTERNS = ("lib/python3/dist-packages/gi/_gi.*so", "lib*/python3.*/site-packages/gi/_gi.*so")
_PROGRAMS = ("judderd", "judderctl")


def _borrow(prefix: Path = Path("/usr")) -> None:
    builds = [build for pattern in _PATTERNS for build in prefix.glob(pattern)]
    for build in builds:
        if build.name.removeprefix("_gi") in importlib.machinery.EXTENSION_SUFFIXES:
            spec = importlib.util.spec_from_file_location("gi", build.with_name("__init__.py"))
            assert spec
            assert spec.loader
            sys.modules["gi"] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules["gi"])
            return
    for build in builds:
        minor = re.search(r"cpython-3(\d+)", build.name)
        if (
            minor
            and int(minor[1]) >= 11
            and (python := prefix / f"bin/python3.{minor[1]}").exists()
        ):
            _restart_under(python)
    raise MissingDependency(
        "PyGObject is missing: install python3-gi (Debian, Ubuntu), python3-gobject (Fedora, "
        "openSUSE) or python-gobject (Arch)"
    )


def _restart_under(python: Path) -> None:
    """The copy is built for another Python. Our packages are pure Python, so use that one."""
    if Path(sys.argv[0]).name not in _PROGRAMS or python.samefile(sys.executable):
        raise MissingDependency(
            f"the distribution's PyGObject is built for {python}: make the venv with that Python"
        )
    ours = [str(Path(__file__).parents[2]), *(p for p in sys.path if p.endswith("site-packages"))]
    start = (
        f"import runpy, sys; sys.path[:1] = {ours!r}; del sys.argv[0]; "
        "runpy.run_path(sys.argv[0], run_name='__main__')"
    )
    os.execv(python, [str(python), "-c", start, *sys.argv])


if not importlib.util.find_spec("gi"):
    _borrow()

from gi.repository import Gio, GLib  # noqa: E402
