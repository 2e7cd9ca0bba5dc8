"""Finding MPRIS players, and telling the worker their newest state. Runs in the main loop."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from judderd.service.mpris._pauses import Pauses
from judderd.service.mpris._record import BUS, Record
from judderd.service.mpris._unannounced import Unannounced
from judderd.service.mpris.playback import Showing, StandIn
from judderd.service.mpris.player import ROOT, title_of
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.worker import Worker
from judderd.service.windows.watch import WindowWatch
from judderd.system._async_call import call_async
from judderd.system._x_client import is_x_client
from judderd.system.glib import Gio
from judderd.system.main_loop import call_soon
from judderd.windows.window import window_of


class Mpris:
    def __init__(self, connection: Any, worker: Worker, watch: WindowWatch | None = None) -> None:
        self._bus, self._worker, self._watch = connection, worker, watch or WindowWatch()
        self._subscription = 0
        self._players: dict[str, Record] = {}  # by unique name, as one may own several others
        self._in_windows_too = self._report_is_open = self._has_news = self._must_report = False
        self.showings: list[Showing] = []  # as last reported
        self._unannounced = Unannounced()
        self.listeners: list[Callable[[], None]] = []
        self.holds = Pauses(connection, self._changed)
        self.stand_in = StandIn(partial(call_soon, self._pause), partial(call_soon, self._move_end))
        worker.post(lambda director: director.around_switch.insert(0, self.stand_in.pausing))
        worker.observers.append(lambda _: call_soon(self._playbacks_changed))
        self._watch.listeners.append(self._changed)

    def enable(self, enabled: bool | str) -> None:
        """Takes the config's `mpris`."""
        self._in_windows_too = enabled is True
        if enabled and not self._subscription:
            names = BUS[0], BUS[2], "NameOwnerChanged", BUS[1], ROOT
            namespace = Gio.DBusSignalFlags.MATCH_ARG0_NAMESPACE
            self._subscription = self._bus.signal_subscribe(*names, namespace, self._on_owner)
            call_async(self._bus, BUS, "ListNames", [], self._found)
        elif self._subscription and not enabled:
            self._bus.signal_unsubscribe(self._subscription)
            self._subscription = 0
            while self._players:
                self._players.popitem()[1].close()
        self._changed(must_report=True)

    def _follow_named(self, players: Mapping[str, bool]) -> None:
        """Takes the config's `players`."""
        self._unannounced.names = [name for name, wanted in players.items() if wanted]
        self._changed()

    def _move_end(self, owner: str, until_ns: int) -> None:
        if owner in self.holds:  # else the user has played on
            self.holds.hold(owner, until_ns)

    def _pause(self, owner: str, until_ns: int) -> None:
        player = self._players.get(owner)
        if owner in self.holds or (player and player.status == "Playing" and player.can_pause):
            self.holds.hold(owner, until_ns)

    def _found(self, names: list[str] | None) -> None:
        for name in names or ():
            if name.startswith(f"{ROOT}."):
                call_async(self._bus, BUS, "GetNameOwner", [name], partial(self._add, name))

    def _on_owner(self, *details: Any) -> None:
        name, old, new = details[-1].unpack()
        if player := self._players.get(old):
            player.names.discard(name)
            if not player.names:
                self.holds.forget(old)
                self._players.pop(old).close()
                self._changed()
        self._add(name, new)

    def _add(self, name: str, owner: str | None) -> None:
        if owner and self._subscription and (title := title_of(name)):
            if owner in self._players:
                self._players[owner].ask()
            else:
                self._players[owner] = Record(self._bus, owner, title, partial(self._heard, owner))
            self._players[owner].names.add(name)

    def _heard(self, owner: str, new_status: bool) -> None:
        if new_status:
            self.holds.heard(owner, self._players[owner].status)
        self._changed()

    def _playbacks_changed(self) -> None:
        if self.stand_in.is_stale(self._worker.snapshot) and (self._players or self.showings):
            self._changed(must_report=True)

    def _changed(self, *, must_report: bool = False) -> None:
        """One report is open at a time, so only the newest state waits for the worker."""
        self._must_report |= must_report
        self._has_news = True
        if not self._report_is_open:
            self._report_is_open = True
            call_soon(self._report)

    def _report(self) -> None:
        self._has_news = self._report_is_open = False
        players = [it for it in self._players.values() if it.pid]
        # VLC can be on the bus twice. The first counts.
        filming = {
            (it.pid, it.title): it.owner
            for it in reversed(players)
            if it._needs_screen
            or (it.has_film and (self._in_windows_too or not it.plays_only_sound))
        }
        watched = {it: self._players[it].program for it in filming.values()}
        watched |= self._unannounced.programs
        self._watch.want(self, watched.keys(), watched.values())
        showings = [self._look_at(it, it.owner in watched) for it in players]
        showings += self._unannounced.showings(self._watch.windows or (), showings, self.showings)
        if self._must_report or showings != self.showings:
            self._must_report, self._report_is_open = False, True
            self._worker.post(partial(self._report_in_worker, showings))

    def _report_in_worker(self, showings: list[Showing], director: Director) -> None:
        try:
            showings = self.stand_in.update(director, showings)
        finally:
            call_soon(self._reported, showings)

    def _reported(self, showings: list[Showing]) -> None:
        self._report_is_open, self.showings = False, showings
        for showing in showings:
            if player := self._players.get(showing.owner):
                player.reported = showing
        for listener in self.listeners:
            listener()
        if self._has_news:
            self._changed()

    def _look_at(self, player: Record, counts: bool) -> Showing:
        """Its file is read only once it may cause a switch."""
        windows, state, last = self._watch.windows, "", player.reported
        window = window_of(player.program, windows or ())
        fullscreen = window.fullscreen if window else player.fullscreen
        needs_screen, is_browser = counts and player._needs_screen, player._is_browser
        if counts and windows is not None:
            state = "playing" if player.owner in self.holds else player.state
            may_switch = not last.has_plugin and (fullscreen or self._in_windows_too)
            if may_switch and player.path and player.path != player.probed:
                state = "loading"
                player.read_file()
        if is_browser and state and fullscreen and not (last.state and last.fullscreen):
            player.look_for_extension()
        video = player.video if state == "loading" or player.path == player.probed else None
        return Showing(
            *(player.owner, player.title, player.pid, video, player.speed, state),
            *(player.program, window, fullscreen, player.length_ms, player.path),
            has_plugin=last.has_plugin or player.has_extension,
            was_opened=last.was_opened and last.path == player.path,
            _needs_screen=needs_screen,
            _clip=player.clip if needs_screen else None,
            _is_browser=is_browser,
            _is_x_client=bool(is_browser and state and fullscreen and is_x_client(player.pid)),
        )
