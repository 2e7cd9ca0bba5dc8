"""Real page flips through the daemon's clock and the client's scheduler."""

import json
import signal
import subprocess
import sys
from itertools import islice

import pytest

from tests.lab import kms
from tests.lab.edid import make_edid
from tests.lab.processes import running
from tests.lab.timings import SMALL_TV
from tests.timing.simulation import lengths

FRAMES, FEWEST_ON_PLAN = 120, 110  # the one emulated core can make any frame late


@pytest.mark.parametrize(
    ("fps", "modes", "hz", "cycle"),
    [("23.976", SMALL_TV, 23.976, [1, 1]), ("24", SMALL_TV[:1], 60, [2, 3])],
)
def test_frames_flip_on_their_planned_vblanks(daemon, fps, modes, hz, cycle):
    kms.plug(make_edid(modes))
    daemon.start()
    with running([sys.executable, "-m", "tests.lab.flips", fps], stdout=subprocess.PIPE) as player:
        frames = list(islice(map(json.loads, player.stdout), FRAMES))
        assert kms.kernel_rate() == pytest.approx(hz, rel=1e-4)
    assert daemon.end(signal.SIGTERM) == 0
    on_plan = {index: frame for index, frame in enumerate(frames) if frame["on_plan"]}
    assert len(on_plan) >= FEWEST_ON_PLAN
    triples = ([on_plan.get(index + n) for n in range(3)] for index in on_plan)
    shown = {
        tuple(sorted(lengths([it["count"] for it in triple]))) for triple in triples if all(triple)
    }
    assert shown == {tuple(cycle)}
    assert max(abs(frame["error_ns"]) for frame in on_plan.values()) < 200_000
