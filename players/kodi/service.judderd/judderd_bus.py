"""One playback in judderd, through busctl or gdbus: a native D-Bus binding hangs Kodi's exit."""

from __future__ import annotations

import ast
import json
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from typing import Any

NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
_TIME_LIMIT_S, _LONGEST_WAIT_S = 15, 7 * 24 * 3600
_LOOK_UP_S = 0.05
_SIGNATURES = {"NowPlaying": "da{sv}", "Update": "uda{sv}", "AwaitPlan": "uu", "Stopped": "u"}
_KINDS = {str: "s", bool: "b", int: "u", float: "d"}
_GDBUS_ITEM = r"""'(\w+)': <(?:u?int\d+ )?([-+.e\d]+|true|false|(['"])(?:\\.|.)*?\3)>"""


class CallFailed(Exception):
    pass


class Playback:
    def __init__(self, keep_waiting: Callable[[], bool] = lambda: True) -> None:
        """`keep_waiting` is called often while judderd has not answered."""
        self._keep_waiting = keep_waiting
        self.id = 0
        self.afresh = False  # judderd has yet to hear that this is another video
        self._unread: dict[str, Any] | None = None
        self._awaited: _Call | None = None

    def report(self, fps: float, options: dict[str, Any]) -> dict[str, Any]:
        """Opens or updates the playback. If the plan has changed, `news` returns it too."""
        sent = {**options, "restart": self.afresh}
        if self.id and not self.afresh:
            sent.pop("path", None)
        try:
            numbers = [self.id, fps] if self.id else [fps]
            call = _Call("Update" if self.id else "NowPlaying", numbers, sent)
            plan = call.plan(self._keep_waiting)
        except CallFailed as failure:
            # busctl prints an error's message, but not its name.
            if options.get("output") and "no output" in str(failure):
                return self.report(fps, {**options, "output": ""})
            if self.id and f"playback {self.id}" in str(failure):  # judderd was restarted
                self._forget()
                return self.report(fps, options)
            raise
        self.id, self.afresh = plan.get("id", self.id), False
        if not self._awaited:
            self._unread = plan
        elif plan["switched"]:
            self._awaited.ends_within(1)
        return plan

    def news(self) -> dict[str, Any] | None:
        """The plan, if it has changed since the last time, whoever caused that."""
        plan, self._unread = self._unread, None
        if self._awaited and self._awaited.ends_within(0):
            answered, self._awaited = self._awaited, None
            plan = answered.plan(self._keep_waiting)
        if plan and "revision" in plan:  # an older judderd has none
            self._awaited = _Call("AwaitPlan", [self.id, plan["revision"]])
        return plan

    def stop(self) -> None:
        stopped = self.id
        self._forget()
        if stopped:
            _Call("Stopped", [stopped]).reply(self._keep_waiting)

    def _forget(self) -> None:
        if self._awaited:
            self._awaited.cancel()
        self.id, self._unread, self._awaited = 0, None, None


class _Call:
    def __init__(
        self, method: str, numbers: list[float], options: dict[str, Any] | None = None
    ) -> None:
        self._by_busctl = bool(shutil.which("busctl"))
        if not (self._by_busctl or shutil.which("gdbus")):
            raise CallFailed("neither busctl nor gdbus is installed")
        command = (_busctl if self._by_busctl else _gdbus)(method, [*map(repr, numbers)], options)
        try:
            self._process = subprocess.Popen(
                [word.encode() for word in command],  # Kodi's Python may take the locale for ASCII
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            raise CallFailed(str(error)) from None

    def ends_within(self, seconds: float) -> bool:
        try:
            self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return False
        return True

    def cancel(self) -> None:
        self._process.kill()
        self._process.communicate()

    def reply(self, keep_waiting: Callable[[], bool]) -> str:
        deadline = time.monotonic() + _TIME_LIMIT_S
        while not self.ends_within(_LOOK_UP_S):
            if not keep_waiting():  # the call still reaches judderd
                raise CallFailed("no answer yet, and Kodi is quitting")
            if time.monotonic() > deadline:
                self.cancel()
                raise CallFailed(f"no answer in {_TIME_LIMIT_S} s")
        reply, complaint = self._process.communicate()
        if self._process.returncode:
            raise CallFailed(complaint.strip())
        return reply

    def plan(self, keep_waiting: Callable[[], bool]) -> dict[str, Any]:
        """With the playback's `id`, if the reply has one."""
        reply = self.reply(keep_waiting)
        if self._by_busctl:
            *opened, plan = json.loads(reply)["data"]
            plan = {key: value["data"] for key, value in plan.items()}
        else:
            opened = re.findall(r"^\(uint32 (\d+)", reply)
            plan = {
                key: ast.literal_eval(text if quote else text.title())
                for key, text, quote in re.findall(_GDBUS_ITEM, reply)
            }
        return {**plan, "id": int(opened[0])} if opened else plan


def _busctl(method: str, words: list[str], options: dict[str, Any] | None) -> list[str]:
    if options is not None:
        words.append(str(len(options)))
        for key, value in options.items():
            items = [len(value), *value] if isinstance(value, list) else [value]
            words += [
                key,
                _kind(value),
                *(it if isinstance(it, str) else _text(it) for it in items),
            ]
    flags = ["--user", "--json=short", f"--timeout={_LONGEST_WAIT_S}"]
    return ["busctl", *flags, "--", "call", NAME, PATH, NAME, method, _SIGNATURES[method], *words]


def _gdbus(method: str, words: list[str], options: dict[str, Any] | None) -> list[str]:
    if options is not None:
        items = (f"'{key}': <@{_kind(it)} {_text(it)}>" for key, it in options.items())
        words.append("{" + ", ".join(items) + "}")
    call = ["--dest", NAME, "--object-path", PATH, "--method", f"{NAME}.{method}"]
    return ["gdbus", "call", "--session", f"--timeout={_LONGEST_WAIT_S}", *call, *words]


def _kind(value: object) -> str:
    if isinstance(value, list):
        return "as" if value and isinstance(value[0], str) else "ai"
    return _KINDS[type(value)]


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
