"""One finding of `judderctl doctor`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    name: str
    status: Literal["ok", "warning", "failed"]
    detail: str
    fix: str | None = None


def ok(name: str, detail: str) -> Check:
    return Check(name, "ok", detail)


def warning(name: str, detail: object, fix: str) -> Check:
    return Check(name, "warning", str(detail), fix)


def failed(name: str, detail: object, fix: str) -> Check:
    return Check(name, "failed", str(detail), fix)
