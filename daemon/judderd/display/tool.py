"""Running a desktop's own display tool."""

import contextlib
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from typing import IO

from judderd.display.backend import TIME_LIMIT_S, UnsupportedDesktop
from judderd.errors import BackendFailed
from judderd.text import printable

_MAX_OUTPUT_BYTES = 4 << 20


def require_tool(name: str, otherwise: Callable[[], None] = lambda: None) -> None:
    if not shutil.which(name):
        otherwise()
        raise UnsupportedDesktop(f"{name} is needed to set modes on this desktop", "install it")


def run_tool(name: str, *arguments: str, **variables: str) -> str:
    """Runs the tool, and returns its standard output."""
    # Not pipes: a helper that the tool leaves behind would hold them open.
    try:
        with _memory_file() as output, _memory_file() as errors:
            status = subprocess.call(
                [name, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                env=os.environ | {"LC_ALL": "C.UTF-8"} | variables,
                timeout=TIME_LIMIT_S,
                start_new_session=True,  # a Ctrl-C for the daemon must not cut a restore short
            )
            said, complaint = _text(output), _text(errors)
    except subprocess.TimeoutExpired:
        raise BackendFailed(f"{name} did not answer within {TIME_LIMIT_S} s") from None
    except OSError as error:
        raise BackendFailed(f"cannot run {name}: {error.strerror}") from None
    if status:
        reason = " ".join(f"{complaint} {said}".split())[:200] or f"exit status {status}"
        raise BackendFailed(f"{name} failed: {printable(reason)}")
    return said


@contextlib.contextmanager
def parsing(name: str) -> Iterator[None]:
    """Turns any failure to parse a tool's output into BackendFailed."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise BackendFailed(f"cannot understand what {name} said") from None


def _memory_file() -> IO[bytes]:
    return os.fdopen(os.memfd_create("tool"), "w+b")


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(_MAX_OUTPUT_BYTES).decode(errors="replace")
