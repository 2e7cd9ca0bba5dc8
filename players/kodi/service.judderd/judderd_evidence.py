"""What Kodi knows of the video and its place, as judderd's options."""

from __future__ import annotations

import contextlib
import re
from typing import Any
from urllib.parse import quote

from judderd_kodi import holds, label, real_path, setting

# Kodi measures the rate over ever longer spans, so its figure outlasts a passage by about this.
_AFTERGLOW_S = 10
_DISC_IMAGES = (".iso", ".img", ".nrg", ".udf")  # their first stream is rarely the title that plays


class Video:
    def __init__(self, player: Any) -> None:
        self._player = player
        self._options: dict[str, Any] = {"header_fps": 0.0, "speed": 1.0}
        self._options.update(visible=False, can_pause=False)
        self._measured, self._measured_since = 0.0, 0.0
        with contextlib.suppress(RuntimeError):  # it has just ended
            path = re.sub("^file://", "", player.getPlayingFile())
            path = real_path(path) if path.startswith("special://") else path
            if path.startswith("/") and not path.lower().endswith(_DISC_IMAGES):
                self._options["path"] = "file://" + quote(path, errors="surrogateescape")

    def evidence(self, now: float, *, urgent: bool) -> dict[str, Any]:
        """`urgent`: judderd has not acted yet, and can use any figure at once."""
        options, fps = self._options, _number("Player.Process(videofps)")
        if fps != self._measured:
            self._measured, self._measured_since = fps, now
        if fps and (urgent or now - self._measured_since >= _AFTERGLOW_S):
            options["header_fps"] = fps
        if holds("Player.Playing"):  # not paused or winding
            tempo = holds("Player.IsTempo") and _number("Player.PlaySpeed")
            options["speed"] = tempo or 1.0
        # These only rise: a look at the menus or a stream's smaller variant is not worth a switch.
        for key, value in self._peaks().items():
            if value > options.get(key, 0):
                options[key] = value
        return dict(options)

    def _peaks(self) -> dict[str, int]:
        seconds = 0
        with contextlib.suppress(RuntimeError):  # it has just ended
            seconds = 0 if holds("PVR.IsPlayingTV") else self._player.getTotalTime()
        return {
            "visible": holds("Window.IsActive(fullscreenvideo) + !System.ScreenSaverActive"),
            "can_pause": holds("Player.PauseEnabled"),  # not a live stream with no timeshift
            "interlaced": label("Player.Process(videoscantype)") == "i",
            "duration_ms": min(round(seconds * 1000), 2**31 - 1),
            "width": _count("Player.Process(videowidth)"),
            "height": _count("Player.Process(videoheight)"),
        }


def place() -> dict[str, Any]:
    """On X11 the window shows where Kodi is. It has a class, but no pid."""
    monitor = setting("videoscreen.monitor") or "Default"
    corner = []
    if " " in monitor:  # on Wayland: make, model, and the position unless that is 0, 0
        at = re.search(r" @(-?\d+)x(-?\d+)$", monitor)
        corner = [*(map(int, at.groups()) if at else (0, 0)), 1, 1]
    return {"window_class": "Kodi", "window": corner, "outputs_under": [monitor]}


def _number(name: str) -> float:
    try:
        return float(label(name).replace(",", "."))
    except ValueError:
        return 0.0


def _count(name: str) -> int:
    return int(re.sub(r"\D", "", label(name)) or 0)  # Kodi writes a thousands separator
