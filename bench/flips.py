"""Real page flips through the scheduler, and what measuring the clock costs, in the lab's VM."""

import contextlib
import json
import subprocess
import sys
import time
from fractions import Fraction
from itertools import islice
from pathlib import Path
from statistics import median

from bench.timing import table, verdict
from judderd.timing.fit import VblankFit
from judderd.timing.patterns import timer_seconds
from judderd.timing.tally import CadenceTally
from tests.lab import kms
from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.edid import make_edid
from tests.lab.flips import frames, kms_player
from tests.lab.needs import ROOT
from tests.lab.processes import IN_VM, private_home
from tests.lab.timings import plain
from tests.timing.simulation import display

# fps, Hz, frames
FILMS = (("60", 60, 1500), ("24", 60, 1000))
TIMER_FRAMES = 150
COST_RATES, COST_SECONDS = (24, 240), 6


def reference_cpu_s():
    """The same Python work here and in the VM tells how much the emulator slows it down."""

    def once():
        true, fit, start = display(60), VblankFit(Fraction(60), "drm"), time.thread_time()
        for count in range(300):
            fit.add(true.time_of(count), count)
            fit.clock()
        return time.thread_time() - start

    return median(once() for _ in range(9))


def cpu_s(pid):
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(stat.read_text().split()[0]) for stat in threads) / 1e9


def off_cadence(counts, ideal):
    tally = CadenceTally(ideal)
    for index, count in enumerate(counts):
        if count:
            tally.shown(index, count, 1)
    return tally.off_cadence / len(counts)


def flip_by_timer(scanout, fps, strategy):
    start = time.monotonic()
    for index in range(TIMER_FRAMES):
        time.sleep(max(0, start + timer_seconds(fps, index, strategy) - time.monotonic()))
        yield scanout.flip().count


def play_film(fps, hz, length):
    kms.plug(make_edid([plain(hz)], limits=None))
    with kms_player(fps) as (playback, scanout):
        played, ideal = list(islice(frames(playback, scanout), length)), playback.plan["pattern"]
        timed = list(flip_by_timer(scanout, playback.fps, "next"))
    missed = [frame for frame in played if not frame["on_plan"]]
    return {
        "name": f"{fps} fps on {hz} Hz",
        "frames": length,
        "missed": len(missed),
        "overslept": sum(frame["overslept_ns"] > 0.5e9 / hz for frame in missed),
        "off_cadence": off_cadence([frame["count"] for frame in played], ideal),
        "timer_off_cadence": off_cadence(timed, ideal),
    }


def measuring_cost(pid, hz):
    """The daemon's share of a core, once it has its clock, and that of reading every vblank."""
    kms.plug(make_edid([plain(hz)], limits=None))
    with kms_player(hz) as (_, scanout):
        time.sleep(2.5)  # the quick first samples
        before = cpu_s(pid)
        time.sleep(COST_SECONDS)
        ours = (cpu_s(pid) - before) / COST_SECONDS
        fit, before, start = VblankFit(Fraction(hz), "drm"), time.thread_time(), time.monotonic()
        while time.monotonic() - start < 2:
            vblank = scanout.next_vblank()
            fit.add(vblank.time_ns, vblank.count)
        return hz, ours, (time.thread_time() - before) / (time.monotonic() - start)


def measure_in_vm():
    with private_home(), contextlib.ExitStack() as stack:
        stack.enter_context(private_bus())
        kms.plug(make_edid([plain(60)]))
        pid = Daemon(stack).start().process.pid
        results = {
            "films": [play_film(*film) for film in FILMS],
            "costs": [measuring_cost(pid, hz) for hz in COST_RATES],
            "reference_cpu_s": reference_cpu_s(),
        }
        print(json.dumps(results), flush=True)


def film_row(film):
    share = 1 - film["missed"] / film["frames"]
    counts = film["frames"], film["missed"], film["overslept"]
    cadences = (f"{film[key]:.2%}" for key in ("off_cadence", "timer_off_cadence"))
    return film["name"], *counts, f"{share:.2%}", "≥ 99.9%", verdict(share >= 0.999), *cadences


def main():
    command = [ROOT / "tests/lab/kms-vm", "python -m bench.flips"]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout
    found = [line for line in printed.splitlines() if line.startswith("{")]
    if not found:
        sys.exit(printed)
    results = json.loads(found[0])
    slowdown = results["reference_cpu_s"] / reference_cpu_s()
    print("## Page flips and the cost of measuring\n")
    print("The real daemon and client on vkms in QEMU, judged by the kernel's flip events.")
    heading = ["playback", "frames", "missed", "of them, woken over half a refresh late"]
    heading += ["on the planned vblank", "target", "result", "off cadence", "with a 10 ms timer"]
    table("Frames on their planned vblank", heading, map(film_row, results["films"]))
    rows = [
        (
            f"{hz} Hz",
            *(f"{share:.3%}" for share in (ours, peer, ours / slowdown)),
            "< 0.5%",
            verdict(ours / slowdown < 0.005),
        )
        for hz, ours, peer in results["costs"]
    ]
    heading = ["mode", "judderd, emulated", "reading every vblank, emulated", "judderd, scaled"]
    table("Share of a core that measuring takes", [*heading, "target", "result"], rows)
    print(
        f"\nThe CPU time of all the daemon's threads over {COST_SECONDS} s. Scaled is an "
        f"estimate: the VM ran the same Python code {slowdown:.0f} times slower than the host."
    )


if __name__ == "__main__":
    measure_in_vm() if IN_VM else main()
