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

STREAK = 11


def first_streak(frames):
    """A busy host makes any frame late, but cannot put frames on a plan that is wrong."""
    streak = []
    for frame in islice(frames, 5000):
        streak = [*streak, frame] if frame["on_plan"] else []
        if len(streak) == STREAK:
            return streak
    pytest.fail(f"no {STREAK} frames in a row were on their planned vblanks")


@pytest.mark.parametrize(
    ("fps", "modes", "hz", "cycle"),
    [("23.976", SMALL_TV, 23.976, [1, 1]), ("24", SMALL_TV[:1], 60, [2, 3])],
)
def test_frames_flip_on_their_planned_vblanks(daemon, fps, modes, hz, cycle):
    kms.plug(make_edid(modes))
    daemon.start()
    with running([sys.executable, "-m", "tests.lab.flips", fps], stdout=subprocess.PIPE) as player:
        streak = first_streak(map(json.loads, player.stdout))
        assert kms.kernel_rate() == pytest.approx(hz, rel=1e-4)
    assert daemon.end(signal.SIGTERM) == 0
    shown = lengths([frame["count"] for frame in streak])
    assert sorted(shown[:2]) == cycle
    assert shown == shown[:2] * (STREAK // 2)
    assert max(abs(frame["error_ns"]) for frame in streak) < 200_000
