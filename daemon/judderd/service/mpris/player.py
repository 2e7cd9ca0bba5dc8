"""What one MPRIS player has said, taken as players really send it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from judderd.service.mpris.files import Video, film_at, film_read_by
from judderd.windows.window import Program

ROOT, PATH = "org.mpris.MediaPlayer2", "/org/mpris/MediaPlayer2"
PLAYER = f"{ROOT}.Player"

# These mirror another player, perhaps one on another machine.
_RELAYS = "playerctld", "kdeconnect", "gsconnect"
# A page's video is for the extension to judge.
_BROWSERS = "chrom", "firefox", "brave", "edge", "vivaldi", "opera", "plasma-browser", "org.webkit"
_STREAM = re.compile(r"(?!file:)[a-z][\w+.-]*://", re.IGNORECASE)
_LAST_MS = 500  # a pause this near the end is the end


@dataclass
class Player:
    owner: str
    title: str
    names: set[str] = field(default_factory=set)
    pid: int = 0
    program: Program = field(default_factory=Program)
    desktop_entry: str = ""
    status: str = "Stopped"
    started: bool = False  # it has played since it last stopped
    url: object = None
    path: Path | None = None
    speed: float = 1.0
    length_ms: int = 0
    position_ms: int = 0
    can_pause: bool = True
    media_kinds: frozenset[str] = frozenset()  # "audio" and "video", if it lists such formats
    says_fullscreen: bool = False
    knows_fullscreen: bool = False
    actions_subscription: int = 0
    video: Video | None = None
    probed: Path | None = None
    probing: bool = False

    @property
    def has_film(self) -> bool:
        """Whether it has a film open, or a file that has not been read yet and may be one."""
        return bool(self.started and self.path and (self.video or self.probed != self.path))

    @property
    def has_stream(self) -> bool:
        """Whether a video player has something open that is no local file."""
        remote = isinstance(self.url, str) and _STREAM.match(self.url)
        return bool(self.started and remote and "video" in self.media_kinds)

    @property
    def plays_only_sound(self) -> bool:
        return "audio" in self.media_kinds and "video" not in self.media_kinds

    @property
    def fullscreen(self) -> bool | None:
        """What the player says. None for a no from a player that may always say no."""
        return self.says_fullscreen or (False if self.knows_fullscreen else None)

    @property
    def state(self) -> str:
        if self.status == "Playing":
            return "playing"
        return "ended" if _LAST_MS < self.length_ms <= self.position_ms + _LAST_MS else "paused"

    def take(self, values: Mapping[str, object]) -> None:
        if isinstance(metadata := values.get("Metadata"), dict):
            self.url = metadata.get("xesam:url")
            self.length_ms = _milliseconds(metadata.get("mpris:length"))
        if 0.001 <= (speed := _number(values.get("Rate"))) <= 1000:  # 0 stands for a pause
            self.speed = speed
        if (status := str(values.get("PlaybackStatus", self.status))) != self.status:
            self.status, self.position_ms = status, 0
            self.started = status == "Playing" or (self.started and status == "Paused")
        if "Position" in values and self.status == "Paused":
            self.position_ms = _milliseconds(values["Position"])
        self.can_pause = bool(values.get("CanPause", self.can_pause))
        self.says_fullscreen = values.get("Fullscreen", self.says_fullscreen) is True
        self.knows_fullscreen |= self.says_fullscreen or values.get("CanSetFullscreen") is True
        if isinstance(types := values.get("SupportedMimeTypes"), list):
            self.media_kinds = frozenset(str(it).partition("/")[0] for it in types)
        self.desktop_entry = str(values.get("DesktopEntry", self.desktop_entry))
        if self.url or not self.started:
            self.path = film_at(self.url)
        else:
            self.path = film_read_by(self.pid)
        if not (self.started and self.path):
            self.video = self.probed = None


def title_of(bus_name: str) -> str:
    """The player's name for `status`; empty if judderd does not follow this player."""
    title = re.split(r"\.(?:instance|profile_)", bus_name.removeprefix(f"{ROOT}."))[0]
    return "" if title.lower().startswith(_RELAYS + _BROWSERS) else title.rpartition(".")[2][:64]


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0


def _milliseconds(microseconds: object) -> int:
    return min(max(0, round(_number(microseconds) / 1000)), 2**31 - 1)
