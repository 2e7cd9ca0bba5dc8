"""The one setting that makes a program load mpv's script, where it reads no folder of scripts.

The script lies in the folder `judderd` beside the program's settings.
"""

import json
import re
from abc import ABC, abstractmethod
from pathlib import Path

from judderd.errors import InvalidInput, NotSupported, StorageFailed
from judderd.system.files import read_bytes, write_atomically

_MAX_BYTES = 4 * 1024 * 1024


class Loader(ABC):
    file: str
    setting: str  # as the program's own dialog calls it

    @abstractmethod
    def _with(self, text: str, script: str) -> str: ...

    @abstractmethod
    def _without(self, text: str) -> str: ...

    def apply(self, home: Path, *, wanted: bool) -> bool:
        """True if that changed the file. All else in it stays as it is."""
        path = (home / self.file).resolve()  # a dotfile manager's link stays one
        before = _read(path)
        if wanted and not self.problem(home):
            return False
        after = self._without(before)
        after = self._with(after, _spelt(home / "judderd")) if wanted else after
        try:
            if after != before and not after:
                path.unlink()
            elif after != before:
                mode = path.stat().st_mode if path.exists() else None
                write_atomically(path, after.encode(errors="surrogateescape"), mode=mode)
        except OSError as error:
            raise StorageFailed(f"cannot change {path}: {error.strerror}") from None
        return after != before

    def problem(self, home: Path) -> str:
        text, script = _read(home / self.file), _spelt(home / "judderd")
        loads = script in text and self._without(text) != text
        return "" if loads else f"the script is not in its {self.setting}"

    def describe(self, home: Path) -> str:
        return f"the {self.setting} in {home / self.file}"


class SMPlayerOptions(Loader):
    file, setting = "smplayer.ini", "options for mpv"
    _KEY = "mplayer_additional_options"
    _OURS = r"--script=[^\s\"]*/smplayer/judderd"
    _ON_MPLAYER = re.compile(r"^mplayer_bin *=.*mplayer\d?\W*$", re.MULTILINE)

    def problem(self, home: Path) -> str:
        text = _read(home / self.file)
        if not self._ON_MPLAYER.search(text):
            return super().problem(home)
        return "MPlayer refuses the script's option" if self._without(text) != text else ""

    def _with(self, text: str, script: str) -> str:
        if self._ON_MPLAYER.search(text):
            return text
        section = re.search(r"^\[advanced\][ \t]*(\r?\n)((?!\[).*\n?)*", text, re.MULTILINE)
        if not section:
            return _appended(text, f"[advanced]\n{self._KEY}=--script={script}\n")
        value = rf'^{self._KEY} *=(?: *"(?:.*(?="\s*$))|[^\r\n]*)'
        if found := re.compile(value, re.MULTILINE).search(text, *section.span()):
            return f"{text[: found.end()]} --script={script}{text[found.end() :]}"
        at = section.end(1)
        return f"{text[:at]}{self._KEY}=--script={script}{section[1]}{text[at:]}"

    def _without(self, text: str) -> str:
        line = rf'{self._KEY}="?{self._OURS}"?\r?\n'
        text = re.sub(rf"^\[advanced\]\n{line}\Z|^{line}", "", text, flags=re.MULTILINE)
        return re.sub(rf' {self._OURS}(?=[\s"]|\Z)|{self._OURS} ', "", text)


class HarunaCommands(Loader):
    file, setting = "custom-commands.conf", "custom commands"
    _GROUP = "[Command_judderd]"

    def _with(self, text: str, script: str) -> str:
        return _appended(text, f"{self._GROUP}\nCommand=load-script {script}\nType=startup\n")

    def _without(self, text: str) -> str:
        return re.sub(rf"^{re.escape(self._GROUP)}\r?\n((?!\[).+\n?)*", "", text, flags=re.M)


class JellyfinOptions(Loader):
    """Jellyfin Desktop starts mpv with no config folder, and then sets these options."""

    file, setting = "jellyfin-desktop.conf", "manual mpv configuration"
    _OURS = re.compile(r"(\\n)?input-commands=load-script [^\s\"\\]*/judderd")
    _VALUE = re.compile(r'"other_conf"\s*:\s*"((?:[^"\\]|\\.)*)')

    def _with(self, text: str, script: str) -> str:
        option = f"input-commands=load-script {script}"
        if found := self._VALUE.search(text):
            if "input-commands" in found[1]:
                raise NotSupported(f"Jellyfin Desktop has its own input-commands: add `{option}`")
            line = rf"\n{option}" if found[1] else option
            return f"{text[: found.end()]}{line}{text[found.end() :]}"
        try:
            settings = json.loads(text)
            settings["sections"].setdefault("other", {})["other_conf"] = option
        except (AttributeError, LookupError, TypeError, ValueError):
            raise InvalidInput("Jellyfin Desktop has saved no settings: start it once") from None
        return json.dumps(settings, indent=4, ensure_ascii=False) + "\n"

    def _without(self, text: str) -> str:
        return self._OURS.sub("", text)


def _read(path: Path) -> str:
    return read_bytes(path, _MAX_BYTES).decode(errors="surrogateescape") if path.exists() else ""


def _appended(text: str, lines: str) -> str:
    return text + "\n" * (text[-1:] not in ("", "\n")) + lines


def _spelt(script: Path) -> str:
    """The path with a tilde, which mpv expands. So the home's name needs no quoting."""
    inside = script.is_relative_to(Path.home())
    name = f"~/{script.relative_to(Path.home())}" if inside else str(script)
    if not re.fullmatch(r"[\w~/.+@-]+", name, re.ASCII):
        raise NotSupported(f"{script} has characters that a player's settings cannot hold")
    return name
