"""A player on bare KMS, paced by judderd.client. As a program, it prints each frame as JSON."""

import contextlib
import itertools
import json
import sys
import time

from judderd.client import Playback
from tests.lab.processes import wait_for
from tests.lab.scanout import Scanout


@contextlib.contextmanager
def kms_player(fps):
    """In the planned mode, once its clock is measured."""
    with contextlib.closing(Scanout()) as scanout, contextlib.ExitStack() as stack:
        scanout.set_mode("0")  # the console keeps its mode when the lab swaps the EDID
        playback = stack.enter_context(Playback(fps, player="flips"))
        scanout.set_mode(playback.plan["mode_id"])
        hz = playback.plan["refresh_hz"]
        wait_for(lambda: playback.clock.source == "drm" and abs(playback.clock.hz / hz - 1) < 1e-4)
        yield playback, scanout


def frames(playback, scanout):
    """A frame is on plan if the kernel flipped it on the vblank that its cadence gave it."""
    for index in itertools.count():
        slot = playback.wait_for_frame(index)
        submitted_ns = time.monotonic_ns()
        flip = None if slot.drop else scanout.flip()
        yield {
            "on_plan": bool(flip and not slot.late and flip.count == slot.count),
            "count": flip and flip.count,
            "error_ns": flip and flip.time_ns - slot.vblank_ns,
            "overslept_ns": submitted_ns - slot.submit_ns,
        }


if __name__ == "__main__":
    with kms_player(sys.argv[1]) as player:
        for frame in frames(*player):
            print(json.dumps(frame), flush=True)
