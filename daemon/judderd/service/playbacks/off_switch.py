"""Whether the user has turned judderd off. That lasts until logout, even if the daemon restarts."""

import contextlib

from judderd.system import paths
from judderd.system._exists import surely_exists


def is_off() -> bool:
    folder = paths.runtime_dir()
    return bool(folder and surely_exists(folder / "off"))


def remember(*, off: bool) -> None:
    if folder := paths.runtime_dir():
        with contextlib.suppress(OSError):  # this daemon knows it anyway
            if off:
                (folder / "off").mkdir(parents=True, exist_ok=True)
            else:
                (folder / "off").rmdir()
