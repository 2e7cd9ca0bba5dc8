"""The strobe's edge error on real vblank events, beside a bare sleep loop. Runs in the VM."""

import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from judderd.strobe.priority import real_time, sleep_until
from judderd.strobe.speed import measure, percentile
from tests.lab import kms
from tests.lab.needs import ROOT
from tests.lab.processes import IN_VM
from tests.lab.strobe_edges import Edges, plug_fast_display
from tests.lab.xorg import drm_xorg

SECONDS, TARGET = 90, 1.2


def compare():
    edges, ours, bare = Edges(Path(tempfile.mkdtemp(), "light")), [], []
    end = time.monotonic() + SECONDS
    gc.freeze()  # as the driver does
    with real_time() as granted:
        speed = measure(edges.light, 50, time.monotonic_ns, sleep_until)
        while time.monotonic() < end:
            ours += edges.driver_turn(speed)
            bare += edges.bare_turn()
    print("## Strobe: error of an edge in µs\n")
    print(
        "From the time an edge is due to the end of its write to a recorder, at 80 Hz in the "
        f"emulated machine, both {'with' if granted else 'without'} real-time priority.\n"
        f"They take turns of a second, each cut short by a missed deadline: {len(ours)} edges of "
        f"the driver on DRM's vblank events, and {len(bare)} of a loop that sleeps and writes.\n"
    )
    print("| | driver | bare sleep loop | ratio | target | result |\n|---|---|---|---|---|---|")
    for label, percent in (("median", 50), ("99th percentile", 99)):
        a, b = (percentile(each, percent) / 1000 for each in (ours, bare))
        result = "met" if a / b <= TARGET else "missed"
        print(f"| {label} | {a:.0f} | {b:.0f} | {a / b:.2f} | ≤ {TARGET} | {result} |")


def main():
    if not IN_VM:
        command = "python -m bench.strobe"
        sys.exit(subprocess.run([ROOT / "tests/lab/kms-vm", command], cwd=ROOT).returncode)
    with kms.udevd():
        plug_fast_display()
        with drm_xorg():
            compare()


if __name__ == "__main__":
    main()
