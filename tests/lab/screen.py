"""A film on a small TV in the VM, for the camera. Run this module on the host to make the film."""

import contextlib
import shutil
import time

from tests.lab import camera, footage
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.mpv import mpv
from tests.lab.needs import CACHE, program
from tests.lab.processes import private_home, run
from tests.lab.stage import stage

FILM = CACHE / "film-23.976.mkv"
_WARM_UP_S = 15  # past the switch, the first measurement and the OSD's line


def make_film():
    """Real footage, so small that the emulator keeps up."""
    if not FILM.exists():
        draft = FILM.with_suffix(".draft.mkv")
        inputs = "-stream_loop", -1, "-r", "24000/1001", "-i", footage.source(), "-f", "lavfi"
        codecs = "-s", "64x36", "-c:v", "mpeg4", "-q:v", 2, "-c:a", "pcm_s16le"
        run(program("ffmpeg"), "-y", *inputs, "-i", "sine", "-t", 240, *codecs, draft, timeout=300)
        draft.replace(FILM)


def film_mpv(stack, how, seconds, rates=(60, 24), arguments=(), **script_options):
    """`how` is "alone", "switched" (all that a plain mode switcher does) or "judderd"."""
    with contextlib.ExitStack() as entered:
        home = entered.enter_context(private_home())
        start_hz = 24 if how == "switched" else 60
        entered.enter_context(private_bus())
        options = entered.enter_context(stage(stack, rates, start_hz, (128, 72))).mpv_options
        if how == "judderd":
            Daemon(entered).start(settle="2s")
        options += ["--fs", *arguments, shutil.copy(FILM, home)]
        player = entered.enter_context(mpv(*options, script=how == "judderd", **script_options))
        player.wait_until_playing()
        time.sleep(_WARM_UP_S)
        return camera.film(seconds)


if __name__ == "__main__":
    make_film()
