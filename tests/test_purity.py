"""import-linter keeps I/O modules from the pure code. This covers the I/O that needs no import."""

import ast
import tomllib

import pytest

from tests.lab.needs import ROOT

CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
    "contracts"
]
(PURE,) = (it["source_modules"] for it in CONTRACTS if it["name"].startswith("Pure"))


@pytest.mark.parametrize("module", PURE)
def test_no_built_in_io(module):
    path = ROOT / "daemon" / module.replace(".", "/")
    files = list(path.glob("*.py")) or [path.with_suffix(".py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text())))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert not names & {"open", "print", "input", "__import__"}
