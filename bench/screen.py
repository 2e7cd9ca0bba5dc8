"""Broken cadences at the screen: a real film in real mpv, under the camera of the lab's VM."""

import json
import os
import shlex
import subprocess
import sys

from bench.timing import table, verdict
from tests.lab import kms, screen
from tests.lab.needs import ROOT
from tests.lab.processes import IN_VM

STACKS = {"kms": "bare KMS", "xorg": "Xorg", "sway": "sway"}
# The player's helper, and the rates that the TV lists.
COLUMNS = {
    "mpv alone, 60 Hz": ("alone", (60, 24)),
    "a bare switch to 24 Hz": ("switched", (60, 24)),
    "judderd": ("judderd", (60, 24)),
    "judderd, a TV with only 60 Hz": ("judderd", (60,)),
}


def film_stack(seconds, stack):
    with kms.udevd():
        for column, (how, rates) in COLUMNS.items():
            take = screen.film_mpv(stack, how, int(seconds), rates)
            found = {"breaks": take.breaks, "cadence": take.cadence, "fps": take.fps}
            print(json.dumps({column: found}), flush=True)


def row(stack, seconds):
    inside = shlex.join([sys.executable, "-m", "bench.screen", str(seconds), stack])
    command = [ROOT / "tests/lab/kms-vm", "--steady", inside]
    environment = {"KMS_VM_TIMEOUT": "3600", **os.environ}
    done = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        sys.exit(done.stdout)
    takes = {}
    for line in done.stdout.splitlines():
        takes |= json.loads(line) if line.startswith("{") else {}
    cells = [
        "{breaks} ({cadence[1]}:{cadence[0]}, {fps:.2f} fps)".format(**it) for it in takes.values()
    ]
    ours = [take for column, take in takes.items() if COLUMNS[column][0] == "judderd"]
    print(stack, *cells, file=sys.stderr, flush=True)
    return STACKS[stack], *cells, verdict(not any(take["breaks"] for take in ours))


def main(seconds=180, *stacks):
    screen.make_film()
    rows = [row(stack, seconds) for stack in stacks or STACKS]
    print("## At the screen\n")
    heading = ["desktop", *COLUMNS, "target: 0 with judderd"]
    table(f"Broken cadences in {seconds} s of a 23.976 fps film", heading, rows)
    print("\nOne run each. In brackets: the commonest cadence, and the pictures shown a second.")


if __name__ == "__main__":
    (film_stack if IN_VM else main)(*sys.argv[1:])
