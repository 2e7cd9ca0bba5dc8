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
_RELAYS = "playerctld", "kdeconnect", "gsconnect", "plasma-browser"
_BROWSERS = "chrom", "firefox", "brave", "edge", "vivaldi", "opera"
_NO_WINDOW = ("org.webkit",)  # it speaks from a helper process
_STREAM = re.compile(r"(?!file:)[a-z][\w+.-]*://", re.IGNORECASE)
_LONGEST_MS = 2**31 - 1
_LAST_MS = 500  # a pause this near the end is the end


@dataclass
class _MprisState:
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
    _is_disc: bool = False  # `probed` is one
    _video_name: int = 0  # a hash, since no page's address or title is kept
    _position_ms: int = 0  # when it last told

    @property
    def _is_browser(self) -> bool:
        return self.title.lower().startswith(_BROWSERS)

    @property
    def _needs_screen(self) -> bool:
        """Whether it may play a video whose rate no file tells."""
        disc = self._is_disc and self.path == self.probed and self.path
        unnamed = not (self.url or self.path) and self._plays_videos
        return self.started and bool(self._is_browser or self.has_stream or disc or unnamed)

    @property
    def has_film(self) -> bool:
        """Whether it has a film open, or a file that has not been read yet and may be one."""
        return bool(self.started and self.path and (self.video or self.probed != self.path))

    @property
    def has_stream(self) -> bool:
        """Whether a video player has something open that is no local file."""
        remote = isinstance(self.url, str) and _STREAM.match(self.url)
        return bool(self.started and remote and self._plays_videos)

    @property
    def _plays_videos(self) -> bool:
        """Dragon lists no formats."""
        return "video" in self.media_kinds or (self.knows_fullscreen and not self.media_kinds)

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
            self._take_metadata(metadata)
        if "Position" in values:
            self._position_ms = _milliseconds(values["Position"])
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
        if self.url or self._is_browser or not self.started:
            self.path = film_at(self.url)
        else:
            self.path = film_read_by(self.pid)
        if not (self.started and self.path):
            self.video = self.probed = None

    def _take_metadata(self, metadata: Mapping[str, object]) -> None:
        url = metadata.get("xesam:url")
        self.url = None if self._is_browser else url
        self.length_ms = _milliseconds(metadata.get("mpris:length"))
        # A title may change in mid-video, so it counts only where nothing else tells.
        is_live = not 0 < self.length_ms < _LONGEST_MS
        title = metadata.get("xesam:title") if is_live and not self.url else None
        self._video_name = hash(repr((url, metadata.get("mpris:trackid"), title)))


def title_of(bus_name: str) -> str:
    """The player's name for `status`; empty if judderd does not follow this player."""
    title = re.split(r"\.(?:instance|profile_)", bus_name.removeprefix(f"{ROOT}."))[0]
    return "" if title.lower().startswith(_RELAYS + _NO_WINDOW) else title.rpartition(".")[2][:64]


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else 0.0


def _milliseconds(microseconds: object) -> int:
    return min(max(0, round(_number(microseconds) / 1000)), _LONGEST_MS)


Player = _MprisState  # its released name
