"""What the recorder hears of the same evening in real mpv, with and without judderd."""

import argparse
import itertools

from bench import sound_kodi
from bench.timing import table, verdict
from tests.lab import evening
from tests.lab.sound import SERVERS


def row(source, seed, server, pace):
    alone, ours = (
        evening.spend(source, seed, server, judderd=it, pace=pace) for it in (False, True)
    )
    lost = (f"{sum(end - start for start, end in it.lost):.2f}" for it in (alone, ours))
    holes = (f"{sum(length for _, length in it.holes_but_the_hold):.2f}" for it in (alone, ours))
    faults = evening.faults(ours, alone)
    return (
        source,
        server,
        *lost,
        *holes,
        f"{ours.elsewhere_s:.2f}",
        ours.peak_mb / alone.peak_mb,
        "; ".join([verdict(not faults), *faults]),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help=f"from: {', '.join(evening.SOURCES)}, Kodi")
    parser.add_argument("--server", choices=SERVERS, action="append")
    parser.add_argument("--pace", choices=["auto", "speed", "sync"], default="auto")
    parser.add_argument("--seed", type=int, default=1)
    wanted = parser.parse_args()
    if unknown := set(wanted.sources) - {*evening.SOURCES, "Kodi"}:
        parser.error(f"no such source: {', '.join(sorted(unknown))}")
    sources = [it for it in evening.SOURCES if it in wanted.sources or not wanted.sources]
    cases = enumerate(itertools.product(sources, wanted.server or SERVERS), wanted.seed)
    print("## The sound")
    heading = ["source", "server", "lost alone", "lost", "silent alone", "silent"]
    heading += ["on the wrong device", "peak memory / alone", "target: only the hold is added"]
    rows = (row(source, seed, server, wanted.pace) for seed, (source, server) in cases)
    table(
        f"Seconds of a film of {evening.SECONDS} s in mpv, with pace={wanted.pace}", heading, rows
    )
    if "Kodi" in wanted.sources or not wanted.sources:
        sound_kodi.main()


if __name__ == "__main__":
    main()
