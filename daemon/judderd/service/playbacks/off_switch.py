"""Whether the user has turned judderd off. That lasts until logout, even if the daemon restarts."""

import contextlib
import os

from judderd.system import paths


def is_off() -> bool:
    folder = paths.runtime_dir()
    return bool(folder and os.path.exists(folder / "off"))  # noqa: PTH110 (it never raises)


def remember(*, off: bool) -> None:
    if folder := paths.runtime_dir():
        with contextlib.suppress(OSError):  # this daemon knows it anyway
            if off:
                (folder / "off").mkdir(parents=True, exist_ok=True)
            else:
                (folder / "off").rmdir()
