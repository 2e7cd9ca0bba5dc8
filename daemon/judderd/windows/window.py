"""A desktop's windows, and the one among them that shows a program's video."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from judderd.system.processes import flatpak_id, hosts_of


@dataclass(frozen=True)
class Program:
    pids: tuple[int, ...] = ()  # its own, and then those that it may draw for, nearest first
    names: frozenset[str] = frozenset()

    @classmethod
    def of(cls, pid: int | None, *names: str | None, hosted: bool = False) -> "Program":
        """A program's window. If no pid matches, by `names`: window classes and application ids."""
        pids = (pid, *(hosts_of(pid) if hosted else ())) if pid else ()
        short = (_short(name) for name in (*names, pid and flatpak_id(pid)) if name)
        return cls(pids, frozenset(filter(None, short)))

    def may_be(self, other: "Program") -> bool:
        return bool(set(self.pids) & set(other.pids) or self.names & other.names)


@dataclass(frozen=True)
class Window:
    program: Program
    fullscreen: bool
    hidden: bool  # minimised, or on a workspace that is not shown
    output: str = ""
    area: tuple[int, ...] = ()  # x, y, width and height, where the output is not known
    _handle: tuple[str, str] = ("", "")  # who can tell of its pictures, and its id there

    @property
    def fills_display(self) -> bool:
        return self.fullscreen and not self.hidden


class WindowSource(ABC):
    """Its constructor raises NoDisplay where it does not apply; any call, BackendFailed."""

    def _ask_about(self, programs: Callable[[], Iterable[Program]]) -> None:  # noqa: B027
        """For a desktop that tells only of named programs. Called again when they change."""

    @abstractmethod
    def windows(self) -> list[Window]: ...

    @abstractmethod
    def fileno(self) -> int:
        """Readable when there may be news."""

    @abstractmethod
    def take_news(self) -> bool:
        """Whether the windows may have changed since the last call. Never waits."""

    @abstractmethod
    def close(self) -> None: ...


def window_of(program: Program, windows: Sequence[Window]) -> Window | None:
    by_pid = ([it for it in windows if pid in it.program.pids] for pid in program.pids)
    by_name = [it for it in windows if program.names & it.program.names]
    return _most_watched(next(filter(None, by_pid), by_name))


def _most_watched(windows: Iterable[Window]) -> Window | None:
    return max(windows, key=lambda it: (not it.hidden, it.fullscreen, it.area[2:]), default=None)


def _short(name: str) -> str:
    """One spelling for info.smplayer.SMPlayer and smplayer."""
    return re.sub(r"[\W_]", "", name.removesuffix(".desktop").rpartition(".")[2].lower())
