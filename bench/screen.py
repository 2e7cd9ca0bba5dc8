"""Broken cadences at the screen: a real film in real mpv, under the camera of the lab's VM."""

import argparse
import itertools
import json
import sys
from collections import defaultdict

from bench import frames_picture
from bench.filming import takes_from_vm
from bench.timing import table, verdict
from tests.lab import kms, screen
from tests.lab.needs import ROOT
from tests.lab.processes import IN_VM

DESKTOPS = {
    "gnome": "GNOME",
    "kde": "KDE",
    "hyprland": "Hyprland",
    "sway": "sway",
    "xorg": "Xorg",
    "kms": "Bare KMS",
}
CELLS = [*(f"{stack}:{hz}" for stack in DESKTOPS for hz in (24, 60, 120))]
CELLS += ["gnome:24:gpu", "xorg:24:speed", "xorg:60:speed"]
# Each is a third part of a cell's name, with what it adds to mpv's options.
VARIANTS = {
    "gpu": ["--vo=gpu", "--gpu-sw=yes", "--gpu-dumb-mode=yes", "--opengl-es=yes"],
    "speed": ["--script-opts-append=judderd-pace=speed"],
}
PICTURE = ROOT / "docs/frames.svg"
TARGET_SHARE = 0.02


def film_cell(cell, runs, seconds):
    stack, hz, *variant = cell.split(":")
    options = [option for name in variant for option in VARIANTS[name]]
    with screen.tv(stack, int(hz)) as tv:
        for _, player in itertools.product(range(runs), screen.PLAYERS):
            shown = tv.film(player, seconds, *options)
            found = {it: getattr(shown.take, it) for it in ("breaks", "cadence", "fps", "lengths")}
            found |= {name: [it.seconds, it.wakeups] for name, it in shown.usage.items()}
            print(json.dumps([cell, player, found | {"paced_by": shown.paced_by}]), flush=True)


def measure(arguments):
    for cell, player, take in takes_from_vm("bench.screen", arguments, timeout_s=86400):
        print(cell, player, take["breaks"], file=sys.stderr)
        yield cell, player, take


def title(cell):
    stack, hz, *variant = cell.split(":")
    return ", ".join([DESKTOPS[stack], *variant]), hz


def breaks_row(cell, takes):
    totals = {player: sum(it["breaks"] for it in runs) for player, runs in takes.items()}
    each = [", ".join(str(it["breaks"]) for it in takes[player]) for player in screen.PLAYERS]
    paced_by = " or ".join(sorted({it["paced_by"] for it in takes["judderd"]}))
    ours = totals["judderd"]
    return *title(cell), *each, paced_by, verdict(not ours), verdict(ours == min(totals.values()))


def cost_row(cell, takes, seconds):
    def per_minute(player, name):
        runs = [it[name] for it in takes[player]]
        return [60 * sum(column) / len(runs) / seconds for column in zip(*runs, strict=True)]

    plain_s, paced_s = (per_minute(player, "mpv")[0] for player in ("plain", "judderd"))
    parts = [per_minute("judderd", name) for name in ("script", "daemon")]
    share = sum(time_s for time_s, _ in parts) / plain_s
    used = [f"{1000 * time_s:.0f} ms, {wakeups:.0f}" for time_s, wakeups in parts]
    met = verdict(share < TARGET_SHARE)
    return *title(cell), plain_s, *used, f"{share:.1%}", met, paced_s / plain_s


def report(found, seconds):
    cells = defaultdict(lambda: defaultdict(list))
    for cell, player, take in found:
        cells[cell][player].append(take)
    print("## At the screen")
    heading = ["desktop", "Hz", *screen.PLAYERS, "paced by", "target: 0", "no more than a peer"]
    rows = [breaks_row(*it) for it in cells.items()]
    table(f"Broken cadences in each run of {seconds} s of a 23.976 fps film", heading, rows)
    heading = ["desktop", "Hz", "plain mpv, s", "script", "daemon", "share", "target: under 2%"]
    rows = [cost_row(*it, seconds) for it in cells.items()]
    table("Processor time and wake-ups a minute", [*heading, "paced mpv / plain mpv"], rows)
    if {"gnome:60", "gnome:24"} <= cells.keys():
        without, paced = cells["gnome:60"]["plain"][0], cells["gnome:24"]["judderd"][0]
        PICTURE.write_text(frames_picture.draw((60, without["lengths"]), (24, paced["lengths"])))
        print(f"\nThe first runs on GNOME are drawn in {PICTURE.relative_to(ROOT)}.")


def cell_name(text):
    stack, hz, *variant = text.split(":")
    if stack not in DESKTOPS or not hz.isdecimal() or set(variant) - VARIANTS.keys():
        raise ValueError(text)
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    shape = f"DESKTOP:HZ[:VARIANT], from {', '.join(DESKTOPS)} and {', '.join(VARIANTS)}"
    parser.add_argument("cells", nargs="*", type=cell_name, default=CELLS, help=shape)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=60)
    wanted = parser.parse_args()
    if IN_VM:
        with kms.udevd():
            for cell in wanted.cells:
                film_cell(cell, wanted.runs, wanted.seconds)
    else:
        screen.make_film()
        report(measure(sys.argv[1:]), wanted.seconds)


if __name__ == "__main__":
    main()
