"""What a test needs from outside the project."""

import os
import shutil
from pathlib import Path
from unittest import SkipTest  # pytest honours it, and the demo needs no pytest

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / "build/lab"


def missing(what):
    """A missing lab component fails in CI and skips elsewhere."""
    message = f"{what} is missing: `make test` installs it"
    assert not os.environ.get("CI"), message
    raise SkipTest(message)


def program(name):
    return shutil.which(name) or missing(name)


def shared(name):
    """Third-party data, which the project does not ship."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        raise SkipTest(f"the third-party data ../shared/{name} is absent")
    return path


def intercept(name, prelude, home, monkeypatch):
    """From now on, these shell commands run before each start of the real program."""
    (home / name).write_text(f'#!/bin/sh\n{prelude}\nexec {program(name)} "$@"\n')
    (home / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{home}:{os.environ['PATH']}")
