"""A film on a small TV in the VM, for the camera. Run this module on the host to make the film."""

import contextlib
import shutil
import time

from judderd.selection.modes import Mode, Timing
from tests.lab import camera, footage, kms
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.desktops import Sway
from tests.lab.edid import make_edid
from tests.lab.mpv import mpv
from tests.lab.needs import CACHE, program
from tests.lab.processes import private_home, run
from tests.lab.xorg import drm_xorg

FILM = CACHE / "film-23.976.mkv"
_WARM_UP_S = 15  # past the switch, the first measurement and the OSD's line


def _mode(hz, width, height):
    """An EDID's clock has steps of 10 kHz, and 1000 x 250 clocks a refresh make `hz` exact."""
    timing = Timing(250_000 * hz, width + 16, width + 48, 1000, height + 3, height + 8, 250, 5)
    return Mode.from_timing(width, height, timing, preferred=hz == 60)


def make_film():
    """Real footage, so small that the emulator keeps up."""
    if not FILM.exists():
        draft = FILM.with_suffix(".draft.mkv")
        inputs = "-stream_loop", -1, "-r", "24000/1001", "-i", footage.source(), "-f", "lavfi"
        codecs = "-s", "64x36", "-c:v", "mpeg4", "-q:v", 2, "-c:a", "pcm_s16le"
        run(program("ffmpeg"), "-y", *inputs, "-i", "sine", "-t", 240, *codecs, draft, timeout=300)
        draft.replace(FILM)


@contextlib.contextmanager
def stage(stack, rates=(60, 24), start_hz=60, size=(320, 180)):
    """`stack` is "kms", "xorg" or "sway". Gives the options with which mpv plays there."""
    modes, name = [_mode(hz, *size) for hz in rates], "{}x{}".format(*size)
    kms.plug(make_edid(modes, limits=None))
    if stack == "kms":
        yield ["--vo=drm", *[f"--drm-mode={name}@{start_hz}"] * (start_hz != 60)]
    elif stack == "xorg":
        with drm_xorg() as xorg:
            xorg.xrandr("--output", xorg.output, "--mode", name, "--rate", start_hz)
            yield ["--vo=x11"]
    else:
        with type("SmallSway", (Sway,), {"modes": modes})() as sway:
            sway.swaymsg(f"output * scale 1 transform 0 mode {name}@{start_hz}Hz")
            yield ["--vo=wlshm"]


def film_mpv(stack, how, seconds, rates=(60, 24), arguments=(), **script_options):
    """`how` is "alone", "switched" (all that a plain mode switcher does) or "judderd"."""
    with contextlib.ExitStack() as entered:
        home = entered.enter_context(private_home())
        start_hz = 24 if how == "switched" else 60
        options = entered.enter_context(stage(stack, rates, start_hz, (128, 72)))
        if how == "judderd":
            entered.enter_context(private_bus())
            Daemon(entered).start(settle="2s")
        options += ["--fs", *arguments, shutil.copy(FILM, home)]
        player = entered.enter_context(mpv(*options, script=how == "judderd", **script_options))
        player.wait_until_playing()
        time.sleep(_WARM_UP_S)
        return camera.film(seconds)


if __name__ == "__main__":
    make_film()
