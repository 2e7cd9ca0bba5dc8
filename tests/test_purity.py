"""The pure modules import only each other and the parts of the standard library with no I/O."""

import ast

import pytest

from tests.lab.needs import ROOT

PACKAGE = ROOT / "daemon/judderd"
PATTERNS = """selection/*.py rate/*.py timing/*.py strobe/waveform.py content/stamps.py
display/edid.py service/pacing.py service/playbacks.py decision/request.py decision/evidence.py
traces/columns.py traces/evemu.py traces/trace_tables.py errors.py text.py"""
PURE = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for pattern in PATTERNS.split()
    for path in sorted(PACKAGE.glob(pattern)) or [PACKAGE / pattern]
}
HARMLESS = """abc array bisect cmath collections contextlib csv dataclasses decimal difflib
enum fractions functools heapq itertools math operator
random re statistics typing unicodedata zlib"""


def impurities(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name) and node.id in ("open", "print", "input", "__import__"):
            yield node.id
        elif isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                ours = name in PURE or name.rpartition(".")[0] in PURE
                if not ours and name.split(".")[0] not in HARMLESS.split():
                    yield name


@pytest.mark.parametrize("module", PURE)
def test_no_io(module):
    assert list(impurities(PURE[module].read_text())) == []


def test_the_check_finds_io():
    source = "import time\nfrom judderd.files import read_text\nfrom judderd import paths\nopen(x)"
    assert len(list(impurities(source))) == 4
