"""The one setting that makes a program load mpv's script, where it reads no folder of scripts.

The script lies in the folder `judderd` beside the program's settings.
"""

import json
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.errors import InvalidInput, NotSupported
from judderd.installation._edits import Edit, edit_of, note_edit
from judderd.installation._undo import all_or_nothing, changing, write_in_place
from judderd.system.files import read_bytes

_MAX_BYTES = 4 * 1024 * 1024


class Loader(ABC):
    file: str
    setting: str  # as the program's own dialog calls it

    @abstractmethod
    def _with(self, text: str, script: str) -> str:
        """Adds one piece, and changes nothing else."""

    @abstractmethod
    def _without(self, text: str) -> str:
        """Takes our setting out, in whatever form the program has saved it."""

    def apply(self, home: Path, *, wanted: bool) -> bool:
        """True if that changed the file. All else in it stays as it is."""
        path = home / self.file
        before = _read(path)
        if wanted and not self.problem(home):
            return False
        edit = edit_of(path)
        theirs = self._without(edit.undone(before) if edit else before)
        after = self._with(theirs, _spelt(home / "judderd")) if wanted else theirs
        target = Path(os.path.realpath(path))  # a dotfile manager's link stays one
        with all_or_nothing():
            # An earlier release noted no edits. If ours is all that the file holds, we made it.
            made_file = edit.made_file if edit else not (wanted or path.is_symlink())
            made_file |= not target.exists()
            is_added = after != theirs
            note_edit(path, Edit.between(theirs, after, made_file=made_file) if is_added else None)
            if after == before:
                return False
            with changing(target):
                if made_file and not after and target.stat().st_nlink == 1:
                    target.unlink()
                else:
                    write_in_place(target, after.encode(errors="surrogateescape"))
        return True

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
    _SECTION = re.compile(r"^\ufeff?[ \t]*\[advanced\].*(\n|\Z)((?![ \t]*\[).*\n?)*", re.MULTILINE)
    _ON_MPLAYER = re.compile(r"^\s*mplayer_bin\s*=.*mplayer\d?\W*$", re.MULTILINE)

    def problem(self, home: Path) -> str:
        text = _read(home / self.file)
        if not self._ON_MPLAYER.search(text):
            return super().problem(home)
        return "MPlayer refuses the script's option" if self._without(text) != text else ""

    def _with(self, text: str, script: str) -> str:
        if self._ON_MPLAYER.search(text):
            return text
        section = self._SECTION.search(text)
        if not section:
            return _appended(text, f"[advanced]\n{self._KEY}=--script={script}\n")
        value = rf'^[ \t]*{self._KEY}[ \t]*=(?:[ \t]*"(?:.*(?="\s*$))|[^\r\n]*)'
        if found := re.compile(value, re.MULTILINE).search(text, *section.span()):
            return f"{text[: found.end()]} --script={script}{text[found.end() :]}"
        at = section.end(1)
        return _appended(text[:at], f"{self._KEY}=--script={script}\n") + text[at:]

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
        try:
            wanted = _parsed(text)
            other = wanted["sections"].setdefault("other", {})
            theirs = str(other.get("other_conf") or "")
            other["other_conf"] = f"{theirs}\n{option}" if theirs else option
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
            raise InvalidInput("Jellyfin Desktop has saved no settings: start it once") from None
        if "input-commands" in theirs:
            raise NotSupported(f"Jellyfin Desktop has its own input-commands: add `{option}`")
        for at, piece in self._insertions(text, option):
            if _parsed(changed := text[:at] + piece + text[at:]) == wanted:
                return changed
        raise NotSupported(f"add `{option}` to Jellyfin Desktop's {self.setting}")

    def _insertions(self, text: str, option: str) -> Iterator[tuple[int, str]]:
        """Where the option might go, and as what. Another section may have the same keys."""
        for found in self._VALUE.finditer(text):
            yield found.end(), rf"\n{option}" if found[1] else option
        member = f'"other_conf": "{option}"'
        for parent, piece in ("other", member), ("sections", f'"other": {{{member}}}'):
            for found in re.finditer(rf'"{parent}"\s*:\s*\{{(?=\s*(\S))', text):
                yield found.end(), piece if found[1] == "}" else f"{piece},"

    def _without(self, text: str) -> str:
        return self._OURS.sub("", text)


def _read(path: Path) -> str:
    if not path.exists():
        return ""
    if not path.is_file() or b"\0" in (data := read_bytes(path, _MAX_BYTES)):
        raise InvalidInput(f"{path} is not a text file in UTF-8")
    return data.decode(errors="surrogateescape")


def _parsed(text: str) -> Any:
    return json.loads(text.removeprefix("\ufeff"))


def _appended(text: str, lines: str) -> str:
    """The lines get the text's kind of line end."""
    lines = "\n" * (text[-1:] not in ("", "\n")) + lines
    return text + (lines.replace("\n", "\r\n") if "\r\n" in text else lines)


def _spelt(script: Path) -> str:
    """The path with a tilde, which mpv expands. So the home's name needs no quoting."""
    inside = script.is_relative_to(Path.home())
    name = f"~/{script.relative_to(Path.home())}" if inside else str(script)
    if not re.fullmatch(r"[\w~/.+@-]+", name, re.ASCII):
        raise NotSupported(f"{script} has characters that a player's settings cannot hold")
    return name
