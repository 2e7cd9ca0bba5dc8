"""What the daemon costs: a switch, idling and `judderctl status`."""

import contextlib
import itertools
import os
import re
import statistics
import sys
import time
from pathlib import Path

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import make_film
from tests.lab.processes import BIN, private_home, run, running, wait_for
from tests.lab.timings import TV, full_hd
from tests.lab.xorg import dummy_xorg, mode_name

ROUNDS, RESTED_ROUNDS, IDLE_S, FILMS = 100, 30, 20, 20
BARE_CALL = """import judderd.system.glib, pydbus
pydbus.SessionBus().get("org.judderd.Judder1", "/org/judderd/Judder1").GetStatus()"""


def milliseconds(function, *arguments, rest_s=0.02):
    time.sleep(rest_s)  # at the least, let the last step's events die down
    start = time.perf_counter()
    result = function(*arguments)
    return (time.perf_counter() - start) * 1000, result


def compare(name, peer_name, target, pairs):
    ours, peer = map(statistics.median, zip(*pairs, strict=True))
    print(f"| {name} | {ours:.1f} ms | {peer_name}, {peer:.1f} ms | {ours / peer:.2f} | {target} |")


def switches(xorg, daemon, rounds=ROUNDS, **rest):
    names = itertools.cycle(mode_name(full_hd(rate)) for rate in ("50", "60"))
    for _ in range(rounds):
        ours, (playback_id, plan) = milliseconds(daemon.client.play, 23.976, **rest)
        assert plan["switched"]
        daemon.client.stop(playback_id)
        wait_for(lambda: "restores_to" not in daemon.output())
        command = "xrandr", "--output", xorg.output, "--mode", next(names)
        yield ours, milliseconds(run, *command, **rest)[0]


@contextlib.contextmanager
def every_core_busy():
    with contextlib.ExitStack() as stack:
        for _ in os.sched_getaffinity(0):
            stack.enter_context(running([sys.executable, "-c", "while True: pass"]))
        yield


def statuses():
    for _ in range(ROUNDS // 2):
        ours, _ = milliseconds(run, BIN / "judderctl", "status")
        yield ours, milliseconds(run, sys.executable, "-c", BARE_CALL)[0]


def total(pid, field):
    texts = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/status"))
    return [int(number) for text in texts for number in re.findall(rf"{field}:\s*(\d+)", text)]


def play_files(daemon):
    """As mpv does, so that each is read and its window followed."""
    film = make_film("24", seconds=120)
    for _ in range(FILMS):
        film.touch()
        playback_id, _ = daemon.client.play(0.0, path=str(film), window_pid=os.getpid())
        daemon.client.stop(playback_id)


def idle(after, daemon):
    time.sleep(2)
    before = sum(total(daemon.process.pid, "ctxt_switches"))
    time.sleep(IDLE_S)
    wakes = sum(total(daemon.process.pid, "ctxt_switches")) - before
    print(f"| {after} | {wakes} | {total(daemon.process.pid, 'VmRSS')[0] * 1024 / 1e6:.1f} MB |")


def main():
    with contextlib.ExitStack() as stack:
        stack.enter_context(private_home())
        xorg = stack.enter_context(dummy_xorg(TV))
        stack.enter_context(private_bus())
        daemon = Daemon(stack).start()
        print("## The daemon\n")
        print(f"On Xorg's dummy driver. Medians of {ROUNDS} alternating runs;", end=" ")
        print(f"{RESTED_ROUNDS} when rested, and {ROUNDS // 2} for the status.\n")
        print("| Action | judderd | Peer | Ratio | Target |\n|---|---|---|---|---|")
        name, peer = "`NowPlaying` with a switch", "`xrandr --mode`"
        compare(f"{name}, idle", peer, 1, switches(xorg, daemon))
        rested = switches(xorg, daemon, RESTED_ROUNDS, rest_s=0.5)
        compare(f"{name}, after 0.5 s of rest", peer, 1, rested)
        with every_core_busy():
            compare(f"{name}, with every core busy", peer, 1, switches(xorg, daemon))
        compare("`judderctl status`", "a bare pydbus call", 1.3, statuses())
        print("\n| Idle after | Wake-ups | Resident |\n|---|---|---|")
        idle("those runs", daemon)
        play_files(daemon)
        idle(f"{FILMS} local films more", daemon)
        print(f"\nIn {IDLE_S} s. The targets: never, and under 35 MB.")


if __name__ == "__main__":
    main()
