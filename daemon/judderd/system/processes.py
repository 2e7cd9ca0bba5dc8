"""What /proc says about the user's other processes. One that has ended gives empty results."""

import configparser
import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path


def all_pids() -> list[int]:
    return [int(it.name) for it in Path("/proc").glob("[0-9]*")]


def command_of(pid: int) -> list[bytes]:
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0")
    return [b""]


def hosts_of(pid: int) -> Iterator[int]:
    """A process's parent and further ancestors in the same job, so not its terminal."""
    with contextlib.suppress(OSError):
        if (pid := _parent_of(pid)) > 1:
            yield pid
            job = os.getpgid(pid)
            while (pid := _parent_of(pid)) > 1 and os.getpgid(pid) == job:
                yield pid


def _parent_of(pid: int) -> int:
    return int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])


def flatpak_id(pid: int) -> str:
    """A Flatpak's bus connections belong to a proxy, which has this file too."""
    info = configparser.ConfigParser(interpolation=None, strict=False)
    with contextlib.suppress(configparser.Error, UnicodeError):
        info.read(f"/proc/{pid}/root/.flatpak-info")
    return info.get("Application", "name", fallback="")


def files_read_by(pid: int) -> Iterator[Path]:
    """The files that a process, or its Flatpak, has open read-only. None is opened here."""
    app = flatpak_id(pid)
    for process in [it for it in all_pids() if flatpak_id(it) == app] if app else [pid]:
        with contextlib.suppress(OSError):
            for link in Path(f"/proc/{process}/fd").iterdir():
                with contextlib.suppress(OSError):
                    if not link.lstat().st_mode & stat.S_IWUSR:
                        yield link.readlink()
