"""What people do in an evening, in real mpv under a window manager."""

import random
import subprocess

import pytest

from tests.lab.films import make_film
from tests.lab.heard import heard, telling_film
from tests.lab.mpv import in_the_dark, mpv
from tests.lab.needs import program
from tests.lab.processes import BIN, run, running, wait_for
from tests.lab.sound import ahead_of_others, sound_server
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


@pytest.mark.parametrize(
    ("commands", "paused"),
    [(["keypress SPACE"], True), (["cycle pause"], True), (["cycle pause"] * 2, False)],
    ids=["space", "remote", "twice"],
)
def test_the_pause_key_works_while_the_screen_is_black(xorg, daemon, commands, paused):
    daemon.start(allow="[60]")
    with mpv(make_film(audio=True), *in_the_dark(*commands)) as player:
        player.wait_until_playing()
        daemon.reload(allow="[24]", settle=2)
        # The script pauses for the switch and after each key. Last, it leaves what the user meant.
        wait_for(lambda: player.pauses == [True] * (1 + len(commands)) + [paused])
        assert player["pause"] == paused
        wait_for(lambda: states(daemon) == ["paused" if paused else "playing"])


@pytest.mark.parametrize("audio", [True, False])
def test_a_held_film_stands_still_and_takes_a_seek(xorg, daemon, audio):
    daemon.start(allow="[60]")
    with mpv(make_film(audio=audio), *in_the_dark("seek 20 absolute+exact")) as player:
        player.wait_until_playing()
        daemon.reload(allow="[24]", settle=20)
        wait_for(lambda: player.place() >= 20 and "fps on 24 Hz" in player.log)
        assert (player["pause"], player["time-pos"]) == (True, pytest.approx(20, abs=0.1))


def test_the_next_file_waits_too_if_it_is_chosen_in_the_dark(xorg, daemon):
    daemon.start(allow="[60]")
    with mpv(make_film(), make_film(name="2.mkv")) as player:
        player.wait_until_playing()
        daemon.reload(allow="[24]", settle=20)
        wait_for(lambda: "fps on 24 Hz" in player.log)
        player.command("playlist-next")
        wait_for(lambda: player.log.count("fps on 24 Hz") == 2)
        assert player["playlist-playing-pos"] == 1
        assert player["time-pos"] is None or player["pause"]


def test_a_next_stream_that_is_slow_to_open_causes_no_switch(xorg, daemon, served):
    daemon.start()
    with mpv(served(make_film(name="1.mkv")), served(make_film(name="2.mkv"), after=2)) as player:
        plays_file(player, 0)
        player.command("playlist-next")
        wait_for(lambda: states(daemon) == ["loading"])
        plays_file(player, 1)
        wait_for(lambda: states(daemon) == ["playing"])
        assert daemon.switches == ["23.976"]


@pytest.mark.parametrize("probe", ["no", "yes"])
def test_no_program_is_started_while_the_next_episode_opens(xorg, daemon, probe):
    """It would take a core from mpv, and the silence between the two would grow."""
    daemon.start(settle="300ms")
    films = make_film(seconds=3, audio=True), make_film(name="2.mkv", audio=True)
    with mpv(*films, probe=probe, judderctl=BIN / "judderctl") as player:
        plays_file(player, 1)
        wait_for(lambda: player.log.count("fps on 23.976 Hz") == 2)
        ended = player.times_of("EOF code")[0]
        playing, started = (
            next(it for it in player.times_of(words) if it > ended)
            for words in ("playback restart complete", "Run command: subprocess")
        )
    assert started >= min(playing, ended + 0.4)  # judderd must hear of one that is slow to open


def test_the_next_film_of_the_same_length_gets_its_mode_with_no_switch_in_mid_film(xorg, daemon):
    daemon.start(settle="300ms", mid_film="no")
    with mpv(make_film("24"), make_film("25")) as player:
        plays_file(player, 0)
        player.command("playlist-next")
        wait_for(lambda: daemon.switches == ["24", "50"])


def test_a_short_clip_between_two_episodes_causes_no_switch_and_no_hold(xorg, daemon):
    daemon.start(min_duration=15, settle="300ms")
    with mpv(make_film(), make_film("30", 2), make_film(name="2.mkv")) as player:
        plays_file(player, 0)
        player.command("playlist-next")
        plays_file(player, 2)
        assert daemon.switches == ["23.976"]


def test_a_minimised_film_plays_on_and_gives_the_mode_back_in_the_end(xorg, daemon):
    daemon.start(settle="300ms")
    with mpv(make_film(audio=True)) as player:
        player.wait_until_playing()
        before, left_at = player.pauses, player["time-pos"]
        player["window-minimized"] = True
        wait_for(lambda: xorg.rate() == 60 and states(daemon) == ["hidden"])
        assert player["time-pos"] > left_at + 5
        player.play_on_for(1)
        assert player.pauses == before
        player["window-minimized"] = False
        wait_for(lambda: xorg.rate() == 23.98 and player.pauses == [*before, True, False])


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

    def __init__(self, player, daemon, visitor):
        self.player, self._daemon, self._visitor = player, daemon, visitor
        self.seen, self.modes, self.jumps = [], [self.MODES[0]], 0
        self._paused = False  # by the viewer. mpv's `pause` is also on while the film is held.

    def note(self):
        stands = self._paused and self.player["pause"]
        self.seen.append([stands, self.player["speed"], self.player["audio-delay"]])
        if not self._paused:
            self.modes.append(self.MODES[self.player["playlist-pos"]])

    def press(self, key, name):
        before = self.player[name]
        self.player.command("keypress", key)
        wait_for(lambda: self.player[name] != before)
        self.note()

    def pause(self):
        self.player.command("keypress", "SPACE")
        self._paused = not self._paused
        if self._paused:
            wait_for(lambda: self.player["pause"])
            wait_for(lambda: not self._daemon or "paused" in states(self._daemon))
        self.watch()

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
        with mpv(self._visitor, script=bool(self._daemon)) as second:
            second.wait_until_playing()
        self.modes += ["24", *["60"] * self._paused]

    def watch(self):
        if not self._paused:
            wait_for(lambda: not self.player["seeking"] and self.player["time-pos"] is not None)
            self.player.play_on_for(0.3)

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


@pytest.mark.recorded
@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_evening_is_the_same_as_without_judderd(xorg, daemon, home, stack, seed):
    rates = "24000/1001", "24000/1001", "25"
    films = [telling_film(f"{n}.mkv", it, 45, 50 * n) for n, it in enumerate(rates)]
    visitor, sound = make_film("24"), stack.enter_context(sound_server())
    daemon.start(settle="300ms", linger=600, deny="[23.976]" if seed % 2 else "[]")
    mode_of_film = "24" if seed % 2 else "23.976"

    def spend(script):
        later = home / f"later-{script}"
        later.mkdir()
        options = *sound.mpv_options, "--pulse-buffer=500", f"--watch-later-directory={later}"
        with (
            sound.recording() as recording,
            mpv(*films, *options, script=script, wrapper=ahead_of_others()) as player,
        ):
            player.wait_until_playing()
            evening = Evening(player, daemon if script else None, visitor)
            evening.spend(seed)
            player.command("quit-watch-later")
            player.process.wait(30)
        lines = [it for file in later.iterdir() for it in file.read_text().splitlines()]
        saved = sorted(it for it in lines if not it.startswith(("start=", "#")))
        return evening, saved, heard(recording).lost()

    (without, saved_without, _), (evening, saved, gaps) = spend(False), spend(True)
    assert (evening.seen, saved) == (without.seen, saved_without)
    assert len(gaps) <= evening.jumps, gaps
    wait_for(lambda: xorg.rate() == 60)
    needed = [mode_of_film if it == "23.976" else it for it in evening.modes]
    assert is_subsequence(daemon.switches, [*needed, "60"]), (daemon.switches, needed)
