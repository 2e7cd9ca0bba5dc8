"""A film on a small TV in the VM, for the camera. Run this module on the host to make the film."""

import contextlib
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

from tests.lab import camera, footage
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.mpv import mpv
from tests.lab.needs import CACHE, program
from tests.lab.processes import private_home, run, wait_for
from tests.lab.sound import sound_server
from tests.lab.stage import stage
from tests.lab.usage import Usage

FILM = CACHE / "film-23.976.mkv"
_SIZE = "128x72"
_WARM_UP_S = 10  # past the first measurement and the OSD's line
_PEERS = {"plain": [], "display-resample": ["--video-sync=display-resample"]}
PLAYERS = [*_PEERS, "judderd"]


def make_film():
    """Real footage, so small that the emulator keeps up."""
    if not FILM.exists():
        draft = FILM.with_suffix(".draft.mkv")
        inputs = "-stream_loop", -1, "-r", "24000/1001", "-i", footage.source(), "-f", "lavfi"
        codecs = "-s", "64x36", "-c:v", "mpeg4", "-q:v", 2, "-c:a", "pcm_s16le"
        run(program("ffmpeg"), "-y", *inputs, "-i", "sine", "-t", 240, *codecs, draft, timeout=300)
        draft.replace(FILM)


@dataclass
class Showing:
    take: camera.Take
    usage: dict[str, Usage]  # of "mpv" and, with judderd, of "script" and "daemon"
    paced_by: str


class Tv:
    """It lists 60 Hz and `hz`. The peers find it at `hz`, and judderd finds it at 60."""

    def __init__(self, staged, hz, options):
        self.desktop, self._hz, self._options = staged.desktop, hz, [*staged.mpv_options, *options]

    def film(self, player_name, seconds, *options):
        with contextlib.ExitStack() as entered:
            ours = player_name == "judderd"
            options = [*self._options, *self._start_at(60 if ours else self._hz), *options]
            daemon = Daemon(entered).start(settle="2s") if ours else None
            player = entered.enter_context(mpv(*options, *_PEERS.get(player_name, []), script=ours))
            player.wait_until_playing()
            time.sleep(_WARM_UP_S)
            before = _usage(player, daemon)
            take = camera.film(seconds)
            used = {name: it - before[name] for name, it in _usage(player, daemon).items()}
            by_speed = "speed" if player["speed"] != 1 else "nothing"
            showing = Showing(
                take, used, "display sync" if player["display-sync-active"] else by_speed
            )
            player.command("quit")
            player.process.wait(60)
            if ours and self.desktop:
                wait_for(lambda: self.desktop.shows(60))
            return showing

    def _start_at(self, hz):
        if not self.desktop:
            return [f"--drm-mode={_SIZE}@{hz}"] * (hz != 60)
        if not self.desktop.shows(hz):
            self.desktop.set_by_hand(hz)
            wait_for(lambda: self.desktop.shows(hz))
        return []


def _usage(player, daemon):
    pid = player.process.pid
    if not daemon:
        return {"mpv": Usage.of(pid)}
    script = Usage.of(pid, thread="judderd") + Usage.of_children(pid)
    return {"mpv": Usage.of(pid), "script": script, "daemon": Usage.of(daemon.process.pid)}


@contextlib.contextmanager
def tv(stack, hz):
    rates, size = tuple(dict.fromkeys((60, hz))), tuple(map(int, _SIZE.split("x")))
    with (
        private_home() as home,
        private_bus(),
        stage(stack, rates, 60, size) as staged,
        sound_server() as sound,
    ):
        # mpv 0.40's wlshm can abort if its window opens smaller than the screen that it fills.
        options = ["--fs", f"--geometry={_SIZE}", *sound.mpv_options]
        yield Tv(staged, hz, [*options, shutil.copy(FILM, Path(home))])


if __name__ == "__main__":
    make_film()
