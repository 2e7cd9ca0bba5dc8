"""The daemon's limits, and what it holds on to."""

import os
from itertools import pairwise
from pathlib import Path

import pytest

from judderd.decision.tuned_modes import TunedMode, save_tuned_modes
from judderd.selection.tuning import derive_mode
from tests.lab.processes import wait_for
from tests.lab.timings import TV


def resources(daemon, xorg):
    wait_for(lambda: not daemon.playbacks and xorg.rate() == 60)
    process = Path(f"/proc/{daemon.process.pid}")
    pages = int((process / "statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE"), len(list((process / "fd").iterdir()))


def test_10_000_playbacks_leak_no_memory_fds_or_modes(xorg, daemon):
    tuned = derive_mode(48, TV, (1920, 1080), None)
    save_tuned_modes([TunedMode("", "", "xrandr", 48, tuned)])
    listing = xorg.xrandr("--current")
    client = daemon.start(linger=0).client

    def play(count):
        for n in range(count):
            # One in twenty switches, to a mode that has to be created and removed again.
            fps, options = 30 if n % 20 else 48, {"pid": os.getpid()} if n % 2 else {}
            playback_id, plan = client.play(fps, player=f"player {n}", **options)
            assert plan["tuned"] == (fps == 48)
            client.stop(playback_id)

    _, fds = resources(daemon, xorg)
    sizes = []
    for _ in range(10):
        play(1000)
        sizes.append(resources(daemon, xorg)[0])
    wait_for(lambda: resources(daemon, xorg)[1] == fds)
    # The allocators' pools grow by about 1 MB, in steps, and then rest. A leak never rests.
    assert min(after - before for before, after in pairwise(sizes)) < 1000 * 64
    assert sizes[-1] - sizes[0] < 3e6
    assert xorg.xrandr("--current") == listing


def test_the_limit_of_open_playbacks(xorg, daemon):
    client = daemon.start().client
    ids = [client.play(30)[0] for _ in range(256)]
    with pytest.raises(client.Error, match=r"LimitExceeded.*256 open playbacks"):
        client.play(24)
    assert xorg.rate() == 60
    client.stop(ids[0])
    assert client.play(24)[1]["switched"]


def test_past_the_burst_a_switch_waits_and_the_last_request_wins(xorg, daemon):
    client = daemon.start(switch_interval=20).client
    playback_id, _ = client.play(24)
    plans = [client.update(playback_id, fps) for fps in [25, 24] * 10 + [23.976]]
    assert len(daemon.switches) == 6
    assert plans[-1]["pending_ms"] > 0
    daemon.reload(switch_interval=0)
    wait_for(lambda: xorg.rate() == 23.98)
