"""Running systemctl and flatpak."""

import subprocess

from judderd.errors import JudderError, MissingDependency

_TIME_LIMIT_S = 60


def run_tool(*command: str) -> str:
    """What it printed. A failure is a JudderError with the tool's own words."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_TIME_LIMIT_S,
        )
    except OSError as error:
        raise MissingDependency(f"cannot run {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise JudderError(f"{command[0]} did not answer within {_TIME_LIMIT_S} s") from None
    if done.returncode:
        complaint = done.stderr.strip().partition("\n")[0]
        raise JudderError(f"`{' '.join(command)}` failed: {complaint}")
    return done.stdout
