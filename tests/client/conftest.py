import json
import subprocess
import sys

import pytest

from tests.lab.processes import running
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

_INTERPRETER = """
import json, sys, time
from judderd.client import *
def at_one_moment(work):
    real, now_ns = time.monotonic_ns, time.monotonic_ns()
    time.monotonic_ns = lambda: now_ns
    try:
        return work()
    finally:
        time.monotonic_ns = real
for line in sys.stdin:
    try:
        answer = eval(line)
    except JudderError as error:
        answer = f"{type(error).__name__}: {error}"
    print(json.dumps(answer, default=vars), flush=True)
"""


@pytest.fixture
def xorg(home):
    """At a size for which the server has no modes of its own."""
    with dummy_xorg([plain(rate, width=656) for rate in (60, 50, 24)]) as server:
        yield server


@pytest.fixture
def program(stack):
    """Evaluates expressions in a process that uses the client, as GLib keeps one bus for life."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = stack.enter_context(running([sys.executable, "-c", _INTERPRETER], text=True, **pipes))

    def evaluate(expression):
        print(expression, file=process.stdin, flush=True)
        answer = process.stdout.readline()
        assert "Traceback" not in answer, process.communicate()[0]
        return json.loads(answer)

    return evaluate
