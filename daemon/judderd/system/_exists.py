"""Whether a file is there. pathlib raises an error in a locked folder or on a dead mount."""

from pathlib import Path


def surely_exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def may_exist(path: Path) -> bool:
    """For a file that must not be passed over in silence: reading it will name the error."""
    try:
        return path.exists()
    except OSError:
        return True
