"""judderctl status --watch --json: a line for each change, which Waybar can show as it is."""

import contextlib
import json
import signal
import time
from collections.abc import Callable
from typing import Any

from judderd.cli.wording import Values
from judderd.errors import NoDaemon
from judderd.selection.rates import format_rate
from judderd.system.bus_call import INTERFACE, NAME, PATH, call_bus, call_service, session_bus
from judderd.system.glib import Gio, GLib

_CLOCK_S = 1  # no signal tells of the measured rate or the frame counts
_RESTART_S = 5
_PROPERTIES = NAME, PATH, "org.freedesktop.DBus.Properties"


def print_changes(read_status: Callable[[], Values]) -> None:
    """Until the daemon stops. While nothing plays, only the daemon's news wake this up."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would not end GLib's wait
    news, printed = _News(), ""
    read_status()  # this starts the daemon, or fails if there is none
    while True:
        _outwait_restart()
        with contextlib.suppress(NoDaemon, GLib.Error):  # it stopped in mid-call: that is news
            status = read_status()
            if (line := json.dumps({**status, **_for_panels(status)}, allow_nan=False)) != printed:
                printed = line
                print(line, flush=True)
            if any(it["fps"] for it in status["playbacks"]):
                news.expect_clock()
        news.wait()


class _News:
    def __init__(self) -> None:
        self._heard, self._timer = False, 0
        connection, flags = session_bus().con, Gio.BusNameWatcherFlags.NONE
        connection.signal_subscribe(NAME, None, None, PATH, None, 0, self._hear)
        Gio.bus_watch_name_on_connection(connection, NAME, flags, self._hear, self._hear)

    def expect_clock(self) -> None:
        self._timer = self._timer or GLib.timeout_add_seconds(_CLOCK_S, self._tick)

    def wait(self) -> None:
        while not self._heard:
            GLib.MainContext.default().iteration(True)
        self._heard = False

    def _hear(self, *_: object) -> None:
        self._heard = True

    def _tick(self) -> None:
        self._heard, self._timer = True, 0


def _outwait_restart() -> None:
    """A call would start again a daemon that the user has stopped."""
    deadline = time.monotonic() + _RESTART_S
    while not call_bus("NameHasOwner", "s", NAME):
        if time.monotonic() > deadline:
            raise NoDaemon("judderd has stopped")
        time.sleep(0.2)


def _for_panels(status: Values) -> dict[str, Any]:
    (properties,) = call_service(_PROPERTIES, "GetAll", GLib.Variant("(s)", (INTERFACE,)), 25)
    displays = properties.get("Displays", [])
    playing = [it for it in displays if "player" in it]
    if not status.get("enabled", True):
        state, text, lines = "off", "judderd off", [status["why"]]
    else:
        state = "switched" if any(it["switched"] for it in playing) else "playing"
        text = ", ".join(f"{format_rate(it['refresh_hz'])} Hz" for it in playing)
        lines = [line for it in playing for line in (it["summary"], it["reason"])]
    return {
        "displays": displays,
        "never_players": properties.get("NeverPlayers", []),
        "text": text,
        # Waybar reads markup here.
        "tooltip": GLib.markup_escape_text("\n".join(lines)),
        "class": state if text else "idle",
    }
