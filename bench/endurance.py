"""The daemon under many films, a chatty MPRIS player and a crowd of them."""

import contextlib
import os
import subprocess
import sys
import time

from bench.service import milliseconds, total
from tests.lab.bus import Connection, private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import make_film
from tests.lab.mpris import ScriptedPlayer
from tests.lab.needs import ROOT
from tests.lab.processes import private_home, running, wait_for
from tests.lab.timings import TV
from tests.lab.xorg import dummy_xorg

CROWD, LINGER_S = 50, 2


@contextlib.contextmanager
def fresh_daemon(**settings):
    with private_home(), dummy_xorg(TV), private_bus(), contextlib.ExitStack() as stack:
        yield Daemon(stack).start(mpris=True, **settings), make_film("24", seconds=120)


def player(name="bench"):
    return contextlib.closing(ScriptedPlayer(name))


def is_switched(daemon):
    return "restores_to" in daemon.output()


def resident_mb(daemon):
    wait_for(lambda: not (daemon.playbacks or is_switched(daemon)))
    time.sleep(1)
    return total(daemon.process.pid, "VmRSS")[0] * 1024 / 1e6


def plugin_films(daemon, film, count):
    for _ in range(count):
        film.touch()
        playback_id, _ = daemon.client.play(0.0, path=str(film), window_pid=os.getpid())
        daemon.client.stop(playback_id)


def mpris_films(daemon, film, count):
    for _ in range(count):
        film.touch()
        with player() as each:
            each.show(film)
            wait_for(lambda each=each: "Play" in each.calls)
        wait_for(lambda: not is_switched(daemon))


def changes(daemon, film, count):
    with player() as chatty:
        chatty.show(film)
        wait_for(lambda: is_switched(daemon))
        chatty.chatter(count)
        chatty.set_status("Stopped")
        return milliseconds(wait_for, lambda: not is_switched(daemon), rest_s=0)[0] / 1000


def growth(name, load, few, many, **settings):
    with fresh_daemon(**settings) as (daemon, film):
        load(daemon, film, few)
        before = resident_mb(daemon)
        load(daemon, film, many - few)
        after = resident_mb(daemon)
    print(
        f"| {few:,} and {many:,} {name} | {before:.1f} MB | {after:.1f} MB | {after / before:.2f} |"
    )


def ask():
    """Prints a line when it begins, and the slowest answer once the whole crowd plays."""
    client, times, playing = Connection(), [], 0
    print(flush=True)
    while playing < CROWD:
        ms, reply = milliseconds(client.packed_call, "GetStatus")
        times.append(ms)
        playing = sum(it["fps"] == 24 for it in reply.unpack()[0]["playbacks"])
    print(max(times), flush=True)


def slowest_status_ms():
    with fresh_daemon() as (_, film), contextlib.ExitStack() as stack:
        crowd = [stack.enter_context(player(f"bench{n}")) for n in range(CROWD)]
        # In this process, the players' own threads would delay the answer.
        command = [sys.executable, "-c", "from bench.endurance import ask; ask()"]
        asker = stack.enter_context(running(command, stdout=subprocess.PIPE, cwd=ROOT))
        asker.stdout.readline()
        for number, each in enumerate(crowd):
            (own := film.with_stem(str(number))).hardlink_to(film)
            each.show(own)
        return float(asker.stdout.readline())


def main():
    print("## Endurance\n\n| Resident after | The first | The second | Ratio |\n|---|---|---|---|")
    growth("films from a plugin", plugin_films, 30, 300)
    growth("films, each in a new MPRIS player", mpris_films, 30, 300, settle="20ms")
    growth("changes of one MPRIS player", changes, 2000, 20_000)
    with fresh_daemon(linger=LINGER_S) as (daemon, film):
        seconds = changes(daemon, film, 2000)
    print(f"\nAfter 2,000 changes and a stop, the mode returns in {seconds:.1f} s", end=" ")
    print(f"(`linger`: {LINGER_S} s).\nWhile {CROWD} players start a film,", end=" ")
    print(f"the slowest `GetStatus` takes {slowest_status_ms():.0f} ms (target: under 1,000).")


if __name__ == "__main__":
    main()
