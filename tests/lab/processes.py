"""Starting, awaiting and ending the processes of a test."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

BIN = Path(sys.executable).parent
IN_VM = bool(os.environ.get("JUDDERD_LAB_VM"))


def wait_for(condition, timeout=60):
    """Return the first true value of `condition()`. The time limit only catches a hang."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < timeout, f"still false after {timeout} s: {condition}"
        # Asking takes time from what is awaited, so a long wait asks less often.
        time.sleep(0.2 if IN_VM else min(0.01 + waited / 20, 0.1))
    return value


@contextlib.contextmanager
def running(command, **options):
    """A process in a group of its own, ended with all its children."""
    options.setdefault("stdin", subprocess.DEVNULL)
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)
    with process, ending(process):
        yield process


@contextlib.contextmanager
def ending(process):
    try:
        yield
    finally:
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGTERM)
            os.killpg(process.pid, signal.SIGCONT)
            process.wait(10)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def run(*command, check=True, timeout=120, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options
    )
    assert not check or done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done


def judderctl(*arguments, **options):
    done = run(BIN / "judderctl", *arguments, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def judderctl_json(*arguments, **options):
    return json.loads(judderctl(*arguments, "--json", **options).stdout)


@contextlib.contextmanager
def private_home():
    """For the time being, this process has an empty home and loses the user's display and bus."""
    # Not under pytest's tmp_path: a socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="judderd-", ignore_cleanup_errors=True) as folder:
        environment = _private_environment(Path(folder))
        with mock.patch.dict(os.environ, environment, clear=True):
            yield Path(environment["HOME"])


def _private_environment(folder):
    """An environment with its own home and no way to the user's display or bus."""
    runtime = folder / "run"
    runtime.mkdir(mode=0o700)
    (folder / "home").mkdir()
    kept = (
        "CI",
        "PATH",
        "PYTEST_",
        "PIP_",
        "JUDDERD_LAB",
        "SSL_CERT",
        "PYTHONDONTWRITE",
        "MESA_SH",
    )
    return {name: value for name, value in os.environ.items() if name.startswith(kept)} | {
        "HOME": str(folder / "home"),
        "XDG_RUNTIME_DIR": str(runtime),
        "LANG": "C.UTF-8",
        "PYTHONHASHSEED": "0",  # which gives sets their order
        "JUDDERD_NO_DRM": "" if IN_VM else "1",
        "DBUS_SESSION_BUS_ADDRESS": f"unix:path={runtime}/bus",
        "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={runtime}/no-system-bus",
    }
