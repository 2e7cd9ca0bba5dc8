"""The one record of an MPRIS player, which keeps itself up to date. Lives in the main loop."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from judderd.rate._screen import Clip
from judderd.service.mpris._extension import has_extension
from judderd.service.mpris.files import Video, _is_disc, read_video
from judderd.service.mpris.playback import Showing
from judderd.service.mpris.player import PATH, PLAYER, ROOT, _MprisState
from judderd.system._async_call import call_async
from judderd.system._readers import readers
from judderd.system.glib import GLib
from judderd.windows.window import Program

BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_PROPERTIES, _GTK_ACTIONS = "org.freedesktop.DBus.Properties", "org.gtk.Actions"
_WANTED = {"PlaybackStatus", "Metadata", "Rate", "CanPause", "Fullscreen"}
_OF_THE_PROGRAM = {"SupportedMimeTypes", "DesktopEntry", "CanSetFullscreen"}  # may come late
_FLOOD, _DEAF_MS = 100, 300  # signals in a second; and how long to ignore the player then
_ASK_AGAIN_MS = 100, 400, 1500  # Firefox and Clapper take their names before they can answer
_READ_AGAIN_S = 1, 2, 4, 8, 15, 30, 60


class Record(_MprisState):
    def __init__(self, bus: Any, owner: str, title: str, changed: Callable[[bool], None]) -> None:
        """`changed` is told whether the status is among the changes."""
        super().__init__(owner, title)
        self.reported = Showing(owner, title, 0, None, 1.0)  # as the worker gave it back
        self._bus, self._changed, self._closed = bus, changed, False
        self._asking = self._ask_again = self._announced_fullscreen = False
        self._subscription = self._signals = self._failed_reads = self._read_timer = 0
        self._counted_since, self._waits_ms = 0.0, iter(_ASK_AGAIN_MS)
        self.clip: Clip | None = None  # as of its last full answer
        self.has_extension = False
        call_async(bus, BUS, "GetConnectionUnixProcessID", [owner], self._identified)
        self._listen()

    def close(self) -> None:
        self._closed = True
        for subscription in filter(None, (self._subscription, self.actions_subscription)):
            self._bus.signal_unsubscribe(subscription)
        self._cancel_read()

    def read_file(self) -> None:
        self._cancel_read()
        if self.path and not self.probing:
            self.probing = True
            readers.read_soon(partial(_read, self.path), partial(self._was_read, self.path))

    def look_for_extension(self) -> None:
        def found(has: bool | None) -> None:
            self.has_extension = bool(has)
            if not self._closed:
                self._changed(False)

        readers.read_soon(partial(has_extension, self.pid), found)

    def _was_read(self, path: Path, read: tuple[Video | None, bool] | None) -> None:
        self.probing = False
        video, self._is_disc = read or (None, False)
        if path == self.path and not self._closed:
            self._failed_reads = self._failed_reads + 1 if path == self.probed else 0
            self.probed, self.video = path, video
            if self._is_disc:
                self.ask()
            elif not video and self._failed_reads < len(_READ_AGAIN_S):
                wait_ms = _READ_AGAIN_S[self._failed_reads] * 1000
                self._read_timer = GLib.timeout_add(wait_ms, self._read_again)
        self._changed(False)

    def _read_again(self) -> None:
        """A download may have been empty. A file that has not changed costs no second read."""
        self._cancel_read()
        if self.status == "Playing" and self.path == self.probed and not self.video:
            self.read_file()

    def _cancel_read(self) -> None:
        if self._read_timer:
            GLib.source_remove(self._read_timer)
        self._read_timer = 0

    def _identified(self, pid: int | None) -> None:
        self.pid = pid or 0
        self._take({"DesktopEntry": self.desktop_entry})

    def _listen(self) -> None:
        if not self._closed:
            any_signal = self.owner, None, None, PATH, None, 0
            self._subscription = self._bus.signal_subscribe(*any_signal, self._hear)
            self.ask()

    def _hear(self, *details: Any) -> None:
        if (now := time.monotonic()) > self._counted_since + 1:
            self._counted_since, self._signals = now, 0
        self._signals += 1
        if self._signals > _FLOOD:  # the bus then drops them, and they cannot pile up here
            self._bus.signal_unsubscribe(self._subscription)
            self._subscription = 0
            GLib.timeout_add(_DEAF_MS, self._listen)
        elif details[-2] == "Seeked" and details[-1].get_type_string() == "(x)":
            if self.clip and self.clip.begins_again_at(details[-1].unpack()[0] // 1000):
                self.ask()
        elif details[-2] == "PropertiesChanged" and details[-1].get_type_string() == "(sa{sv}as)":
            interface, changed, invalidated = details[-1].unpack()
            if interface.startswith(ROOT):
                self._hear_changes(changed, invalidated)

    def _hear_changes(self, changed: dict[str, Any], invalidated: list[str]) -> None:
        if "Fullscreen" in changed:
            self._announced_fullscreen = changed["Fullscreen"] is True
        if changed.get("Fullscreen") is True:  # Dragon announces that of any video, so ask
            del changed["Fullscreen"]
            invalidated.append("Fullscreen")
        status, video = self.status, (self._video_name, self.length_ms, self.speed)
        if _WANTED.intersection(changed):
            self._take(changed)
        # No signal tells the position, and some players announce only part of a start.
        new_video = video != (self._video_name, self.length_ms, self.speed)
        new_status = self.status != status
        needs_more = (self.path and new_status) or (
            self._needs_screen and (new_status or new_video)
        )
        if needs_more or _WANTED & {*invalidated} or _OF_THE_PROGRAM & {*changed, *invalidated}:
            self.ask()

    def ask(self) -> None:
        """Asks for all its properties. Only one such question is open at a time."""
        self._ask_again, self._asking = self._asking, True
        if self._ask_again or self._closed:
            return
        answers: dict[str, object] = {}

        def answered(interface: str, values: object) -> None:
            answers[interface] = values
            if isinstance(values, dict):
                assumed = interface == ROOT and self._announced_fullscreen
                values = {"Fullscreen": True} | values if assumed else values
                self._take(values, is_whole=interface == PLAYER)
            if interface == PLAYER:
                self._asking = False
                if self._ask_again:
                    self.ask()
                elif None in answers.values() and (wait_ms := next(self._waits_ms, 0)):
                    GLib.timeout_add(wait_ms, self.ask)

        for interface in ROOT, PLAYER:
            target = self.owner, PATH, _PROPERTIES
            call_async(self._bus, target, "GetAll", [interface], partial(answered, interface))

    def _take(self, values: Mapping[str, object], *, is_whole: bool = False) -> None:
        if self._closed:
            return
        before = self.status, self.length_ms
        self.take(values)
        if not self.started:
            self.clip = None
        elif is_whole:
            self.clip = Clip(self._video_name, self.length_ms, self._position_ms, self.speed)
        if (self.status, self.length_ms) != before:
            self._failed_reads = 0
            self._read_again()
        if "DesktopEntry" in values:
            self.program = Program.of(self.pid, self.title, self.desktop_entry)
            if not (values.get("CanSetFullscreen") or self.actions_subscription):
                self._follow_gtk_action()
        self._changed(self.status != before[0])

    def _follow_gtk_action(self) -> None:
        """Totem reports full screen only as a GTK action, and GNOME hides its window."""
        path = "/" + self.desktop_entry.replace(".", "/")

        def told(state: object) -> None:
            if isinstance(state, bool):
                self._take({"Fullscreen": state, "CanSetFullscreen": True})

        def changed(*details: Any) -> None:
            if details[-1].get_type_string() == "(asa{sb}a{sv}a{s(bgav)})":
                told(details[-1].unpack()[2].get("fullscreen"))

        def described(action: object) -> None:
            match action:
                case (_, _, [state]) if not (self._closed or self.actions_subscription):
                    signal = self.owner, _GTK_ACTIONS, "Changed", path, None, 0, changed
                    self.actions_subscription = self._bus.signal_subscribe(*signal)
                    told(state)

        if GLib.Variant.is_object_path(path) and "." in self.desktop_entry:
            target = self.owner, path, _GTK_ACTIONS
            call_async(self._bus, target, "Describe", ["fullscreen"], described)


def _read(path: Path) -> tuple[Video | None, bool]:
    """The video in a file; and whether it is a disc, whose titles differ in rate."""
    return (None, True) if _is_disc(path) else (read_video(path), False)
