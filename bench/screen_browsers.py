"""Films in Chromium and Firefox, on each desktop, judged by the VM's camera.

python -m bench.screen_browsers [SECONDS [STACK:BROWSER...]]
"""

import contextlib
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections import Counter

from bench.timing import table, verdict
from tests.lab import camera, kms
from tests.lab.browsers import browser, host_fact
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.needs import CACHE, ROOT, program
from tests.lab.processes import IN_VM, private_home, run, running, wait_for
from tests.lab.stage import DESKTOPS, stage

RUNS = [f"{stack}:{name}" for stack in DESKTOPS for name in ("chromium", "firefox")]
FILMS = CACHE / "browser-films"
# The TV has a mode for exactly this film: the extension does not change the speed.
RATES = {"film": (24, 300), "sixty": (60, 60)}
TARGET_PER_MINUTE = 1
SIZE = 160, 90  # so small that the guest's one core keeps up
_START_S, _WARM_UP_S, _SIXTY_S = 10, 4, 4


def make_films():
    """Each frame has another grey than the one before."""
    FILMS.mkdir(parents=True, exist_ok=True)
    for name, (rate, seconds) in RATES.items():
        if not (film := FILMS / f"{name}.webm").exists():
            greys = f"color=s=64x36:r={rate},geq=lum='32+mod(N*16,192)':cb=128:cr=128"
            options = "-t", seconds, "-c:v", "libvpx", "-deadline", "realtime", "-b:v", "200k"
            draft = film.with_suffix(".draft.webm")
            run(program("ffmpeg"), "-y", "-f", "lavfi", "-i", greys, *options, draft)
            draft.replace(film)


def take(seconds):
    time.sleep(_WARM_UP_S)
    found = camera.film(seconds)
    facts = {key: getattr(found, key) for key in ("fps", "cadence", "breaks", "seconds")}
    return facts | {"lengths": dict(sorted(Counter(found.lengths).items()))}


def film_browser(stack, name, seconds):
    """One browser from start to end, since one that has seen a switch may not recover."""
    with contextlib.ExitStack() as entered:
        home = entered.enter_context(private_home())
        entered.enter_context(private_bus())
        entered.enter_context(stage(stack, size=SIZE))
        if stack == "xorg":
            entered.enter_context(running([program("openbox")], stderr=subprocess.DEVNULL))
        Daemon(entered).start(settle="2s", browser="always")
        films = shutil.copytree(FILMS, home / "films")
        page = entered.enter_context(browser(name, films, "--kiosk")).page
        time.sleep(_START_S)  # a browser is busy for a while after its start
        # The extension leaves a video that loops alone.
        page("add().loop = true, play('sixty.webm', video)")
        yield "sixty_before", take(_SIXTY_S)
        page("play('film.webm', video)")
        yield "alone", take(seconds)
        page("video.loop = false")
        wait_for(lambda: 0 < (kms.kernel_rate() or 0) < 25)
        yield "judderd", take(seconds)
        page("video.pause(), (video.style = 'position: fixed; width: 4px; height: 4px')")
        wait_for(lambda: (kms.kernel_rate() or 0) > 59)
        page("play('sixty.webm')")  # which the extension watches
        yield "sixty_after", take(_SIXTY_S)
        yield "host_mb", host_fact("VmHWM") * 1024 / 1e6


def measure(runs, seconds):
    """All in one VM, as most of a run's cost is the emulator's first sight of a program."""
    inside = shlex.join(["python", "-m", "bench.screen_browsers", str(seconds), *runs])
    command = [ROOT / "tests/lab/kms-vm", "--steady", inside]
    environment = {"KMS_VM_TIMEOUT": "14400", **os.environ}
    takes = {name: {} for name in runs}
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True
    ) as vm:
        for line in vm.stdout:
            print(line, end="", file=sys.stderr)
            if line.startswith('["'):
                name, key, found = json.loads(line)
                takes[name][key] = found
    if vm.returncode:
        sys.exit("The filming failed.")
    return takes


def per_minute(found):
    return 60 * found["breaks"] / found["seconds"]


def row(run_name, takes):
    films = [
        "{0:.0f} ({cadence[1]}:{cadence[0]}, {fps:.2f} fps)".format(per_minute(it), **it)
        for it in (takes["alone"], takes["judderd"])
    ]
    before, after = takes["sixty_before"]["fps"], takes["sixty_after"]["fps"]
    met = per_minute(takes["judderd"]) <= TARGET_PER_MINUTE and after >= before - 1
    return *run_name.split(":"), *films, before, after, verdict(met), takes["host_mb"]


def main(seconds=60, *runs):
    if IN_VM:
        with kms.udevd():
            for name in runs:
                for key, found in film_browser(*name.split(":"), float(seconds)):
                    print(json.dumps([name, key, found]), flush=True)
        return
    make_films()
    rows = [row(*it) for it in measure(runs or RUNS, seconds).items()]
    heading = ["desktop", "browser", "breaks a minute, alone at 60 Hz", "with judderd"]
    heading += [
        "60 fps video before",
        "after",
        "target",
        "the host's peak MB (target: 30)",
    ]
    table("A 24 fps film in a browser", heading, rows)
    print(
        f"\nOne run each, with `browser: always`: {float(seconds):g} s alone, then "
        f"{float(seconds):g} s after a switch to 24 Hz in mid-play. The target is at most "
        f"{TARGET_PER_MINUTE} break a minute, and 60 fps video as whole afterwards as before."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
