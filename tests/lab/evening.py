"""One seeded evening in real mpv, played with or without judderd, as the recorder heard it."""

import contextlib
import os
import random
import re
import signal
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import make_film
from tests.lab.heard import heard, telling_film
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import private_home, run, running, wait_for
from tests.lab.sound import ahead_of_others, sound_server
from tests.lab.sources import broadcast, hls_film, web_server
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

SECONDS, _JOINT_S = 10, 8
_EVENTS_AT = 1, 2.5, 4, 5.5
_TWO_TRACKS = "-map", 0, "-map", 1, "-map", 1
# ALSA's way to pass sound on undecoded. The server's own devices refuse that.
_RECEIVER = """pcm.!hdmi { type pulse @args [ AES0 AES1 AES2 AES3 ] @args.AES0.type integer
@args.AES1.type integer @args.AES2.type integer @args.AES3.type integer }"""


class Room:
    """A TV whose sound is the default, and a laptop's speakers. Both are recorded."""

    def __init__(self, stack, server):
        self._stack = stack
        self.xorg = stack.enter_context(dummy_xorg(TV))
        stack.enter_context(running([program("openbox")], stderr=subprocess.DEVNULL))
        wait_for(lambda: "window id" in run("xprop", "-root", "_NET_SUPPORTING_WM_CHECK").stdout)
        self.sound = stack.enter_context(sound_server(server, ("tv", "speakers")))
        self._tv, self._speakers = (
            stack.enter_context(self.sound.recording(it)) for it in self.sound.devices
        )
        self.served, self.daemon = stack.enter_context(web_server()), Daemon(stack)

    def mpv(self, *arguments, **options):
        command = *self.sound.mpv_options, "--pulse-buffer=250", "--keep-open", *arguments
        return self._stack.enter_context(mpv(*command, wrapper=ahead_of_others(), **options))

    def piped(self, film):
        os.mkfifo(pipe := film.with_suffix(".pipe"))
        self._stack.enter_context(running(["cp", film, pipe]))
        return pipe

    def cut_sound_at_each_switch(self, player, seconds):
        """The TV's sound device is then gone for so long."""
        ended = threading.Event()

        def follow(seen=0):
            while not ended.wait(0.01):
                if len(self.daemon.switches) > seen:
                    seen = len(self.daemon.switches)
                    self.sound.unplug("tv")
                    time.sleep(seconds)
                    player.process.send_signal(signal.SIGSTOP)  # until the recorder runs again
                    self.sound.plug("tv")
                    player.process.send_signal(signal.SIGCONT)

        thread = threading.Thread(target=follow)
        thread.start()
        self._stack.callback(thread.join)
        self._stack.callback(ended.set)

    def on_tv(self):
        return heard(self._tv)

    def on_speakers(self):
        return heard(self._speakers)

    def hear_out(self, player):
        """Waits for the film's end, and for the last of it to reach the recording."""

        def has_ended():  # through ALSA, mpv 0.40 can stay on its last frame with no word of it
            on_last_frame = abs((player["time-pos"] or 0) - SECONDS) < 0.1
            return on_last_frame or (player["eof-reached"] and player["pause"])

        wait_for(has_ended)
        recorded = self._speakers.seconds
        wait_for(lambda: self._speakers.seconds > recorded + 0.5)


@contextlib.contextmanager
def room(server="pipewire"):
    with private_home(), private_bus(), contextlib.ExitStack() as stack:
        yield Room(stack, server)


def _film(**options):
    return telling_film(seconds=SECONDS, options=_TWO_TRACKS, **options)


def _separate(room):
    sound = room.served(telling_film("sound.mp4", seconds=SECONDS, options=["-vn"]), ranges=True)
    return room.served(make_film(seconds=SECONDS), ranges=True), f"--audio-file={sound}"


def _gapless(room):
    rest = telling_film("rest.mkv", seconds=SECONDS - _JOINT_S, start=_JOINT_S)
    return telling_film(seconds=_JOINT_S, options=_TWO_TRACKS), rest


def _episodes(room):
    return [room.served(it, ranges=True) for it in _gapless(room)]


def _passthrough(room):
    (Path.home() / ".asoundrc").write_text(_RECEIVER)
    return _film(name="ac3.mp4"), "--audio-spdif=ac3", "--audio-device=alsa/hdmi", "--ao=alsa"


def _refused(room):
    film = telling_film("ac3.mp4", seconds=SECONDS)  # alone too, mpv stalls at a change of track
    return room.served(film, ranges=True), "--audio-spdif=ac3", "--ao=pulse"


def _live(room, rate="24000/1001"):
    return [room.served(broadcast(rate, SECONDS, jump_at=_JOINT_S), live=SECONDS)]


# Each gives mpv's arguments.
SOURCES = {
    "local file": lambda room: [_film()],
    "HTTP": lambda room: [room.served(_film())],
    "HLS": lambda room: [room.served(hls_film(seconds=SECONDS))],
    "live, stamps jump": _live,
    "live at 29.97, stamps jump": lambda room: _live(room, "30000/1001"),
    "pipe": lambda room: [room.piped(_film())],
    "separate sound": _separate,
    "silent clip first": lambda room: [make_film(seconds=1), _film(), "--gapless-audio=yes"],
    "gapless files": _gapless,
    "streamed episodes": _episodes,
    "passthrough": _passthrough,
    "passthrough refused": _refused,
}


@dataclass
class Evening:
    """Losses and holes leave out those at the user's own seek and change of track."""

    lost: list[tuple[float, float]]
    holes: list[tuple[float, float]]
    elsewhere_s: float
    formats: set[str]
    openings: int  # of the sound device
    peak_mb: float
    switches: list[str]
    switched_at: float  # in mid-film

    @property
    def holes_but_the_hold(self):
        return _away_from([self.switched_at] * bool(self.switches), self.holes)


def _away_from(moments, found):
    return [it for it in found if all(abs(it[0] - moment) > 0.7 for moment in moments)]


def spend(source, seed, server="pipewire", *, judderd, pace="auto"):
    chance = random.Random(seed)
    events = chance.sample(["switch", "workspace", "track", "seek"], len(_EVENTS_AT))
    with room(server) as it:
        it.daemon.start(settle="1s", linger=600)
        player = it.mpv(*SOURCES[source](it), script=judderd, pace=pace)
        it.cut_sound_at_each_switch(player, chance.uniform(0.5, 2))
        formats, places = set(), {}
        if source == "passthrough refused" and not judderd:  # alone, mpv mostly never starts
            wait_for(lambda: "Falling back to PCM" in player.log)
            player.command("af", "clr", "")
        for moment, event in zip(_EVENTS_AT, events, strict=True):
            wait_for(lambda moment=moment: (player["audio-pts"] or 0) > moment)
            formats |= set(it.sound.formats())
            places[event] = player["time-pos"]
            _act(event, it, player)
        it.hear_out(player)
        tv = it.on_tv()
        upset_at = places["track"], places["seek"]
        status = Path(f"/proc/{player.process.pid}/status").read_text()
        return Evening(
            _away_from(
                upset_at, tv.lost() + [(round(tv.last, 2), SECONDS)] * (tv.last < SECONDS - 0.5)
            ),
            _away_from(upset_at, tv.holes()),
            it.on_speakers().seconds,
            formats | {"passthrough"} if tv.passthrough else formats,
            player.log.count("] AO: ["),
            int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024,
            it.daemon.switches,
            places["switch"],
        )


def _act(event, room, player):
    if event == "switch":
        room.daemon.reload(settle="1s", linger=600, deny="[23.976, 59.94]")
    elif event == "workspace":
        run(program("xdotool"), "set_desktop", 1)
        player.play_on_for(1)
        run(program("xdotool"), "set_desktop", 0)
    elif event == "track" and player["seekable"] and player["track-list/2"]:
        player["aid"] = 2
    elif event == "seek" and player["seekable"]:
        player.command("seek", -0.3, "exact")


def faults(ours, alone):
    """What judderd has added to an evening, other than its hold in mid-film."""
    checks = {
        "lost": _away_from([it[0] for it in alone.lost], ours.lost),
        "holes": _away_from([it[0] for it in alone.holes], ours.holes_but_the_hold),
        "on the speakers": ours.elsewhere_s,
        "formats": ours.formats != alone.formats and ours.formats,
        "openings": ours.openings > alone.openings and ours.openings,
        "memory": ours.peak_mb > 1.2 * alone.peak_mb and ours.peak_mb / alone.peak_mb,
    }
    return [f"{name}: {found}" for name, found in checks.items() if found]
