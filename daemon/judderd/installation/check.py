"""One finding of `judderctl doctor`."""

from collections.abc import Iterator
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


def check_lines(checks: list[Check]) -> Iterator[str]:
    width = max(len(check.name) for check in checks)
    for check in checks:
        yield f"{check.status:9}{check.name:{width}}  {check.detail}"
        if check.fix:
            yield f"{'':{9 + width}}  fix: {check.fix}"
