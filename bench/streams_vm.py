"""The rate from the screen on the kernel's DRM: browsers, and whether looking disturbs a film."""

import contextlib
import json
import shutil
import sys
import time
import traceback

from bench.filming import takes_from_vm
from bench.screen_browsers import _ADD, _FIREFOX, SIZE
from bench.timing import table
from tests.lab import camera, kms, screen
from tests.lab.browsers import browser
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.mpv import mpv
from tests.lab.needs import CACHE
from tests.lab.processes import IN_VM, private_home, wait_for
from tests.lab.sound import sound_server
from tests.lab.stage import stage
from tests.lab.streams import make_clips
from tests.lab.usage import Usage

RUNS = [
    f"{desk}:{it}" for desk in ("sway", "hyprland", "kde") for it in ("mpv", "chromium", "firefox")
]
FILMS = CACHE / "stream-films"
_FILMED_S = 12  # judderd looks without rest for the first 20 s of a picture that it cannot read


def film_mpv(entered, staged):
    """With display sync mpv has no breaks of its own, and draws at every refresh."""
    options = *staged.mpv_options, "--fs", "--geometry={}x{}".format(*SIZE), "--no-audio"
    film = shutil.copy(screen.FILM, "/tmp")
    player = entered.enter_context(
        mpv(*options, "--video-sync=display-resample", film, script=False)
    )
    player.wait_until_playing(4)
    alone = camera.film(_FILMED_S).breaks
    daemon = Daemon(entered).start(players="{mpv: yes}")
    wait_for(lambda: "every refresh" in daemon.client.status()["why"])
    before = Usage.of(daemon.process.pid)
    watched = camera.film(_FILMED_S).breaks
    usage = Usage.of(daemon.process.pid) - before
    share = f"{100 * usage.seconds / _FILMED_S:.1f} % of the emulated core"
    return f"breaks in {_FILMED_S} s: {alone} alone, {watched} while looked at, which takes {share}"


def play_in_browser(entered, name, desk):
    entered.enter_context(sound_server())
    daemon = Daemon(entered).start(settle="2s")
    kiosk = ["--kiosk"] * ((desk, name) != ("kde", "firefox"))  # which would stay hidden
    started = browser(name, FILMS, *kiosk, preferences=_FIREFOX, extension=False)
    page = entered.enter_context(started).page
    if not kiosk:
        wait_for(lambda: page("document.hasFocus()"))
        page("document.documentElement.requestFullscreen()")
    time.sleep(6)  # a browser is busy for a while after its start
    page(f"play('film.webm', {_ADD})")
    began = time.monotonic()
    with contextlib.suppress(AssertionError):
        wait_for(lambda: round(kms.kernel_rate() or 0) == 24, timeout=15)
        return f"it switches after {time.monotonic() - began:.1f} s"
    return daemon.client.status()["why"]


def run_one(desk, name):
    with contextlib.ExitStack() as entered:
        entered.enter_context(private_home())
        entered.enter_context(private_bus())
        staged = entered.enter_context(stage(desk, size=SIZE))
        return film_mpv(entered, staged) if name == "mpv" else play_in_browser(entered, name, desk)


def main(*runs):
    if IN_VM:
        with kms.udevd():
            for name in runs:
                try:
                    print(json.dumps([*name.split(":"), run_one(*name.split(":"))]), flush=True)
                except AssertionError:  # the other runs are still worth having
                    traceback.print_exc()
        return
    FILMS.mkdir(parents=True, exist_ok=True)
    make_clips(FILMS, "film.webm")
    screen.make_film()
    rows = []
    for row in takes_from_vm("bench.streams_vm", runs or RUNS, timeout_s=7200):
        print(json.dumps(row), file=sys.stderr)
        rows.append(row)
    table("A 23.976 fps film on the kernel's DRM", ["desktop", "player", "result"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
