"""Films in Chromium and Firefox, on each desktop, judged by the VM's camera.

python -m bench.screen_browsers [SECONDS [STACK:BROWSER...]]
"""

import contextlib
import json
import shutil
import subprocess
import sys
import time
import traceback
from collections import Counter

from bench.filming import takes_from_vm
from bench.timing import table, verdict
from tests.lab import camera, kms
from tests.lab.browsers import browser, host_fact
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.needs import CACHE, program
from tests.lab.processes import IN_VM, private_home, run, running, wait_for
from tests.lab.stage import DESKTOPS, stage

RUNS = [f"{stack}:{name}" for stack in DESKTOPS for name in ("chromium", "firefox")]
FILMS = CACHE / "browser-films"
# On 24 Hz it meets the refresh at every phase within 42 s, at the price of one repeat.
RATES = {"ntsc-film": ("24000/1001", 300), "sixty": (60, 60)}
FEW_BREAKS = 0.01  # of the pictures. At 3:2 every one is uneven.
MIN_FPS_AFTER = 45  # nearer to 60 than to 24; the guest cannot always draw all 60
SIZE = 160, 90  # so small that the guest's one core keeps up
_FIREFOX = {
    "layout.css.devPixelsPerPx": "0.3",  # its window is at least 500 of its pixels wide
    "full-screen-api.allow-trusted-requests-only": False,  # the guest has no mouse
}
# Chromium's stays wider than the screen, which would show only the bar beside the picture.
_ADD = "add(FILL + '; object-fit: fill')"
_START_S, _WARM_UP_S, _ALONE_S, _SIXTY_S = 6, 2, 8, 3


def make_films():
    """Each frame has another grey than the one before."""
    FILMS.mkdir(parents=True, exist_ok=True)
    for name, (rate, seconds) in RATES.items():
        if not (film := FILMS / f"{name}.webm").exists():
            greys = f"color=s=64x36:r={rate},geq=lum='32+mod(N*16,192)':cb=128:cr=128"
            options = "-t", seconds, "-c:v", "libvpx", "-deadline", "realtime", "-threads", 1
            draft = film.with_suffix(".draft.webm")
            run(program("ffmpeg"), "-y", "-f", "lavfi", "-i", greys, *options, draft)
            draft.replace(film)


def take(seconds):
    time.sleep(_WARM_UP_S)
    found = camera.film(seconds)
    facts = {key: getattr(found, key) for key in ("fps", "cadence", "breaks", "seconds")}
    return facts | {"lengths": dict(sorted(Counter(found.lengths).items()))}


def await_rate(hz, daemon):
    try:
        wait_for(lambda: round(kms.kernel_rate() or 0) == hz, timeout=30)
    except AssertionError:
        raise AssertionError(f"not at {hz} Hz: {daemon.client.status()}") from None


def film_browser(stack, name, seconds):
    """One browser from start to end, since one that has seen a switch may not recover."""
    with contextlib.ExitStack() as entered:
        home = entered.enter_context(private_home())
        entered.enter_context(private_bus())
        entered.enter_context(stage(stack, size=SIZE))
        if stack == "xorg":
            entered.enter_context(running([program("openbox")], stderr=subprocess.DEVNULL))
        daemon = Daemon(entered).start(settle="2s", browser="always")
        films = shutil.copytree(FILMS, home / "films")
        kiosk = ["--kiosk"] * ((stack, name) != ("kde", "firefox"))  # which would stay hidden
        page = entered.enter_context(browser(name, films, *kiosk, preferences=_FIREFOX)).page
        if not kiosk:
            wait_for(lambda: page("document.hasFocus()"))
            page("document.documentElement.requestFullscreen()")
        # The extension leaves a video that loops alone.
        page(f"{_ADD}.loop = true, play('ntsc-film.webm', video)")
        time.sleep(_START_S)  # a browser is busy for a while after its start
        yield "alone", take(_ALONE_S)
        page("video.loop = false")
        await_rate(24, daemon)
        page("nap(2)")  # the film is held
        yield "judderd", take(seconds)
        page("video.pause(), (video.style = 'position: fixed; width: 4px; height: 4px')")
        await_rate(60, daemon)
        page(f"play('sixty.webm', {_ADD})")  # which the extension watches
        yield "sixty_after", take(_SIXTY_S)
        yield "host_mb", host_fact("VmHWM") * 1024 / 1e6


def measure(runs, seconds):
    takes, arguments = {name: {} for name in runs}, [str(seconds), *runs]
    for name, key, found in takes_from_vm("bench.screen_browsers", arguments, timeout_s=14400):
        print(json.dumps([name, key, found]), file=sys.stderr)
        takes[name][key] = found
    return takes


def row(run_name, takes):
    if "host_mb" not in takes:
        return *run_name.split(":"), *["failed"] * 5
    alone, switched, after = takes["alone"], takes["judderd"], takes["sixty_after"]["fps"]
    cell = "{breaks} ({cadence[1]}:{cadence[0]}, {fps:.2f} fps)"
    is_even = switched["cadence"] == [1, 1]
    tolerated = max(FEW_BREAKS * switched["fps"], alone["breaks"] / alone["seconds"])
    few = switched["breaks"] / switched["seconds"] <= tolerated
    helps = verdict(is_even and few and after >= MIN_FPS_AFTER)
    films = cell.format(**alone), cell.format(**switched)
    return *run_name.split(":"), *films, after, helps, takes["host_mb"]


def film_all(runs, seconds):
    with kms.udevd():
        for name in runs:
            try:
                for key, found in film_browser(*name.split(":"), seconds):
                    print(json.dumps([name, key, found]), flush=True)
            except AssertionError:  # the other runs are still worth having
                traceback.print_exc()


def main(seconds=42, *runs):
    if IN_VM:
        film_all(runs, float(seconds))
        return
    make_films()
    rows = [row(*it) for it in measure(runs or RUNS, seconds).items()]
    heading = ["desktop", "browser", f"breaks in {_ALONE_S} s, alone at 60 Hz"]
    heading += [f"in {seconds} s, switched to 24 Hz", "60 fps video afterwards", "target"]
    table("A 23.976 fps film in a browser", [*heading, "the host's peak MB (target: 30)"], rows)
    print(
        "\nOne run each, with `browser: always`. The target is 1:1 with breaks rarer than alone "
        f"or in under {FEW_BREAKS:.0%} of the pictures, and then {MIN_FPS_AFTER} pictures a second."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
