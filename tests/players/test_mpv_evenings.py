"""What people do in an evening, in real mpv under a window manager."""

import random
import subprocess

import pytest

from tests.lab import ramp
from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.sound import RECORDED_MPV, sound_server
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg


@pytest.fixture
def xorg(home):
    with dummy_xorg(TV) as server, running([program("openbox")], stderr=subprocess.DEVNULL):
        wait_for(lambda: "window id" in run("xprop", "-root", "_NET_SUPPORTING_WM_CHECK").stdout)
        yield server


def states(daemon):
    return [it["state"] for it in daemon.playbacks]


def plays_file(player, index):
    wait_for(lambda: player["playlist-playing-pos"] == index and player["video-params"])
    player.wait_until_playing()


@pytest.mark.parametrize("audio", [True, False])
@pytest.mark.parametrize(
    ("commands", "paused"),
    [
        ([("set", "pause", "yes")], True),
        ([("keypress", "SPACE")], True),
        ([("cycle", "pause"), ("cycle", "pause")], False),
        ([("set", "pause", "no")], False),
    ],
    ids=["remote", "space", "twice", "play"],
)
def test_pause_works_as_ever_while_the_screen_is_black(xorg, daemon, audio, commands, paused):
    daemon.start()
    with mpv(make_film(audio=audio)) as player:
        player.wait_until_playing()
        daemon.reload(allow="[24]", settle=2)
        wait_for(lambda: player.is_held)
        for command in commands:
            player.command(*command)
        wait_for(lambda: not player.is_held)
        wait_for(lambda: player["pause"] == paused and states(daemon) == [STATES[paused]])


STATES = {True: "paused", False: "playing"}


@pytest.mark.parametrize(
    ("audio", "sync"), [(True, "audio"), (False, "audio"), (True, "display-vdrop")]
)
def test_a_held_film_stands_still_and_takes_a_seek(xorg, daemon, audio, sync):
    daemon.start()
    with mpv(make_film(audio=audio), f"--video-sync={sync}") as player:
        player.wait_until_playing()
        daemon.reload(allow="[24]", settle=3)
        wait_for(lambda: "Run command: seek" in player.log)  # the hold's own last step
        wait_for(lambda: player.is_held and not player["seeking"])
        player.command("seek", 20, "absolute+exact")
        places = []
        wait_for(lambda: places.append(player["time-pos"]) or not player.is_held)
        assert 20 <= max(places[:-1]) < 20.3
        player.wait_until_playing(20.5)
        assert player["video-sync"] == sync


def test_a_next_stream_that_is_slow_to_open_causes_no_switch(xorg, daemon, served):
    daemon.start()
    with mpv(served(make_film(name="1.mkv")), served(make_film(name="2.mkv"), after=2)) as player:
        plays_file(player, 0)
        player.command("playlist-next")
        wait_for(lambda: states(daemon) == ["loading"])
        plays_file(player, 1)
        wait_for(lambda: states(daemon) == ["playing"])
        assert daemon.switches == ["23.976"]


def test_a_short_clip_between_two_episodes_causes_no_switch_and_no_hold(xorg, daemon):
    daemon.start(min_duration=15, settle="300ms")
    with mpv(make_film(), make_film("30", 2), make_film(name="2.mkv")) as player:
        plays_file(player, 0)
        player.command("playlist-next")
        plays_file(player, 2)
        assert daemon.switches == ["23.976"]
        assert "ao-null-speed" not in player.log


def test_a_minimised_window_gives_the_mode_back_and_plays_on(xorg, daemon):
    daemon.start(settle="300ms")
    with mpv(make_film(audio=True)) as player:
        player.wait_until_playing()
        player["window-minimized"] = True
        wait_for(lambda: xorg.rate() == 60 and states(daemon) == ["hidden"])
        player.wait_until_playing(player["time-pos"] + 1)
        assert "ao-null-speed" not in player.log
        player["window-minimized"] = False
        wait_for(lambda: xorg.rate() == 23.98)


def test_a_film_that_rests_on_its_last_frame_gives_the_mode_back(xorg, daemon):
    daemon.start()
    with mpv(make_film(seconds=2), "--keep-open", "--fs") as player:
        wait_for(lambda: daemon.switches == ["23.976", "60"])
        assert states(daemon) == ["ended"]
        player.command("seek", 0, "absolute")
        player["pause"] = False
        wait_for(lambda: daemon.switches[2:3] == ["23.976"])


def test_a_paused_film_that_is_left_on_another_workspace_gives_the_mode_back(xorg, daemon):
    daemon.start()
    with mpv(make_film(), "--fs") as player:
        player.wait_until_playing()
        player["pause"] = True
        wait_for(lambda: states(daemon) == ["paused"])
        run(program("xdotool"), "set_desktop", 1)
        wait_for(lambda: xorg.rate() == 60)


def test_the_player_that_plays_decides(xorg, daemon):
    daemon.start(linger=600)
    with mpv(make_film()) as film:
        film.wait_until_playing()
        with mpv(make_film("25", 2), "--keep-open"):
            wait_for(lambda: daemon.switches == ["23.976", "50", "23.976"])


class Evening:
    """Each action returns once mpv has taken it. `modes` lists what the display may go through."""

    MODES = ("23.976", "23.976", "50")

    def __init__(self, player, script, visitor):
        self.player, self._script, self._visitor = player, script, visitor
        self.seen, self.modes, self.jumps = [], [self.MODES[0]], 0

    def note(self):
        self.seen.append([self.player[it] for it in ("pause", "speed", "audio-delay")])
        if not self.player["pause"]:
            self.modes.append(self.MODES[self.player["playlist-pos"]])

    def press(self, key, name):
        before = self.player[name]
        self.player.command("keypress", key)
        wait_for(lambda: self.player[name] != before)
        self.note()

    def pause(self):
        self.press("SPACE", "pause")

    def seek(self):
        self.jumps += 1
        self.player.command("seek", 2, "exact")

    def skip(self):
        self.jumps += 1
        index = (self.player["playlist-pos"] + 1) % len(self.MODES)
        self.player["playlist-pos"] = index
        wait_for(lambda: self.player["path"] == self.player[f"playlist/{index}/filename"])
        wait_for(lambda: self.player["time-pos"] is not None and not self.player["seeking"])

    def speed_keys(self):
        self.player.command("keybind", "S", "cycle-values speed 1 1.25 1.5")
        for key in "S", "S", "[", "BS":
            self.press(key, "speed")

    def delay_key(self):
        self.jumps += 1
        self.press("Ctrl++", "audio-delay")

    def minimise(self):
        for wanted in True, False:
            self.player["window-minimized"] = wanted
            self.watch()

    def full_screen(self):
        self.press("f", "fullscreen")

    def second_window(self):
        with mpv(self._visitor, script=self._script) as second:
            second.wait_until_playing()
        self.modes += ["24", *["60"] * self.player["pause"]]

    def watch(self):
        if not self.player["pause"]:
            wait_for(lambda: not self.player["seeking"] and self.player["time-pos"] is not None)
            self.player.wait_until_playing(self.player["time-pos"] + 0.3)

    def spend(self, seed):
        actions = [self.pause, self.pause, self.seek, self.skip, self.skip, self.speed_keys]
        actions += [self.delay_key, self.minimise, self.full_screen, self.second_window]
        random.Random(seed).shuffle(actions)
        for action in actions:
            action()
            self.note()
            self.watch()
        self.press("]", "speed")


def is_subsequence(some, all_of_them):
    rest = iter(all_of_them)
    return all(it in rest for it in some)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_evening_is_the_same_as_without_judderd(xorg, daemon, home, stack, seed):
    rates = "24000/1001", "24000/1001", "25"
    films = [ramp.ramp_film(it, 90, 10 + 100 * n, f"{n}.mkv") for n, it in enumerate(rates)]
    visitor, sound = make_film("24"), stack.enter_context(sound_server())
    daemon.start(settle="300ms", linger=600, deny="[23.976]" if seed % 2 else "[]")
    mode_of_film = "24" if seed % 2 else "23.976"  # at 24 Hz the film is paced

    def spend(script):
        later = home / f"later-{script}"
        later.mkdir()
        options = *RECORDED_MPV, f"--watch-later-directory={later}"
        with sound.recording() as recording, mpv(*films, *options, script=script) as player:
            player.wait_until_playing()
            evening = Evening(player, script, visitor)
            evening.spend(seed)
            player.command("quit-watch-later")
            player.process.wait(30)
        lines = [it for file in later.iterdir() for it in file.read_text().splitlines()]
        saved = sorted(it for it in lines if not it.startswith(("start=", "#")))
        return evening, saved, ramp.gaps(ramp.heard(recording.samples()), longer_than=0.06)

    (without, saved_without, _), (evening, saved, gaps) = spend(False), spend(True)
    assert (evening.seen, saved) == (without.seen, saved_without)
    assert len(gaps) <= evening.jumps, gaps
    wait_for(lambda: xorg.rate() == 60)
    needed = [mode_of_film if it == "23.976" else it for it in evening.modes]
    assert is_subsequence(daemon.switches, [*needed, "60"]), (daemon.switches, needed)
