"""`resolution: video` on a real Xorg, with a window manager, a second monitor and real mpv."""

import re
import signal

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import BIN, run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

TV = [plain(60, 1280, 720), plain(24, 1280, 720), plain(24, 960, 540), plain(24, 640, 360)]


class Room:
    def __init__(self, xorg):
        self.xorg = xorg
        self.neighbour = self._neighbour()
        self.before = self._layout()

    def wait_until_filled(self, player, size):
        """By the X server's account of the window, and by mpv's of the picture in it."""
        width, height = map(int, size.split("x"))

        def filled():
            picture = player["osd-dimensions"] or {}
            drawn = [picture.get(key) for key in ("w", "h", "ml", "mt")]
            return drawn == [width, height, 0, 0] and _window() == (0, 0, width, height)

        wait_for(filled)
        assert (self.xorg.geometry(), self.xorg.rate()) == (f"{size}+0+0", 24)
        assert self._neighbour() == self.neighbour

    def wait_until_restored(self):
        wait_for(lambda: self._layout() == self.before)

    def _neighbour(self):
        return self.xorg.geometry("DUMMY1"), self.xorg.rate("DUMMY1")

    def _layout(self):
        return self.xorg.geometry(), self.xorg.rate(), self.xorg.screen_size(), self._neighbour()


def _window():
    text = run(program("xwininfo"), "-name", "film", check=False).stdout
    return tuple(map(int, re.findall(r"(?:Absolute upper-left .|Width|Height): +(-?\d+)", text)))


@pytest.fixture
def room(home):
    with dummy_xorg(TV) as xorg:
        # Low enough that the X screen itself shrinks with the TV.
        xorg.plug([plain(75)], "DUMMY1", ["--pos", "1280x20"])
        with running([program("openbox")]):
            wait_for(lambda: "window id" in run(program("xprop"), "-root").stdout)
            yield Room(xorg)


def film(size):
    return make_film("24", 2, f"{size}.mkv", ["-s", size, "-aspect", "16:9"])


def play(*films):
    return mpv("--fullscreen", "--fs-screen=0", "--title=film", "--loop-file", *films)


def start(daemon):
    return daemon.start(resolution="video", min_duration=0)


def test_the_player_fills_each_size_of_a_playlist(room, daemon):
    daemon.start(resolution="video", min_duration=0, linger=1)
    sizes = ["640x360", "1280x720", "960x540"]
    with play(*map(film, sizes)) as player:
        for size in sizes:
            room.wait_until_filled(player, size)
            player.command("playlist-next")
        player.command("quit")
        room.wait_until_restored()


def test_the_layout_returns_when_the_player_is_killed(room, daemon):
    start(daemon)
    with play(film("640x360")) as player:
        room.wait_until_filled(player, "640x360")
        player.process.kill()
        room.wait_until_restored()


def test_the_layout_returns_when_the_daemon_is_stopped(room, daemon):
    start(daemon)
    with play(film("640x360")) as player:
        room.wait_until_filled(player, "640x360")
        assert daemon.end(signal.SIGTERM) == 0
        room.wait_until_restored()
        wait_for(lambda: _window() == (0, 0, 1280, 720))


@pytest.mark.parametrize("successor", ["restore", "daemon"])
def test_the_layout_returns_after_both_are_killed(room, daemon, successor):
    start(daemon)
    with play(film("640x360")) as player:
        room.wait_until_filled(player, "640x360")
        daemon.end(signal.SIGKILL)
        player.process.kill()
    if successor == "restore":  # as the systemd unit does
        run(BIN / "judderd", "--restore")
    else:
        start(daemon)
    room.wait_until_restored()


def test_a_daemon_that_takes_over_in_mid_film_still_knows_the_layout(room, daemon):
    start(daemon)
    with play(film("640x360")) as player:
        room.wait_until_filled(player, "640x360")
        daemon.end(signal.SIGKILL)
        start(daemon)
        wait_for(lambda: daemon.playbacks)
        room.wait_until_filled(player, "640x360")
    room.wait_until_restored()
