"""One playback in judderd, through busctl or gdbus: a native D-Bus binding hangs Kodi's exit."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from typing import Any

NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
_TIME_LIMIT_S = 12
_SIGNATURES = {"NowPlaying": "da{sv}", "Update": "uda{sv}", "Stopped": "u"}
_KINDS = {str: "s", bool: "b", int: "u"}


class CallFailed(Exception):
    pass


class Playback:
    def __init__(self) -> None:
        self.id = 0

    def report(self, fps: float, options: dict[str, Any]) -> dict[str, Any]:
        """Open or update it. Returns the plan, or at least its numbers and `switched`."""
        try:
            if self.id:
                return _call("Update", [self.id, fps], options)
            plan = _call("NowPlaying", [fps], options)
        except CallFailed as failure:
            # busctl prints an error's message, but not its name.
            if options.get("output") and "no output" in str(failure):
                return self.report(fps, {**options, "output": ""})
            if self.id and f"playback {self.id}" in str(failure):  # judderd was restarted
                self.id = 0
                return self.report(fps, options)
            raise
        self.id = int(plan["id"])
        return plan

    def stop(self) -> None:
        stopped, self.id = self.id, 0
        if stopped:
            _call("Stopped", [stopped], None)


def _call(method: str, numbers: list[float], options: dict[str, Any] | None) -> dict[str, Any]:
    words = [repr(number) for number in numbers]
    if shutil.which("busctl"):
        return _busctl(method, words, options)
    if shutil.which("gdbus"):
        return _gdbus(method, words, options)
    raise CallFailed("neither busctl nor gdbus is installed")


def _busctl(method: str, words: list[str], options: dict[str, Any] | None) -> dict[str, Any]:
    if options is not None:
        words.append(str(len(options)))
        for key, value in options.items():
            words += [key, _KINDS[type(value)], value if isinstance(value, str) else _text(value)]
    call = ["call", NAME, PATH, NAME, method, _SIGNATURES[method]]
    reply = _run(["busctl", "--user", "--json=short", "--", *call, *words])
    if options is None:
        return {}
    *opened, plan = json.loads(reply)["data"]
    return {"id": opened and opened[0], **{key: value["data"] for key, value in plan.items()}}


def _gdbus(method: str, words: list[str], options: dict[str, Any] | None) -> dict[str, Any]:
    if options is not None:
        items = (f"'{key}': <@{_KINDS[type(it)]} {_text(it)}>" for key, it in options.items())
        words.append("{" + ", ".join(items) + "}")
    call = ["--dest", NAME, "--object-path", PATH, "--method", f"{NAME}.{method}"]
    reply = _run(["gdbus", "call", "--session", *call, *words])
    opened = re.match(r"\(uint32 (\d+)", reply)
    numbers = re.findall(r"'(\w+)': <(?:uint32 )?([\d.]+)>", reply)
    plan = {key: float(value) for key, value in numbers}
    return {"id": opened and opened[1], "switched": "'switched': <true>" in reply, **plan}


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _run(command: list[str]) -> str:
    try:
        done = subprocess.run(
            [word.encode() for word in command],  # Kodi's Python may take the locale for ASCII
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_TIME_LIMIT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CallFailed(str(error)) from None
    if done.returncode:
        raise CallFailed(done.stderr.strip())
    return done.stdout
