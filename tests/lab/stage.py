"""A desktop on a small TV in the VM, ready for a daemon, a player and the camera."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from tests.lab import kms
from tests.lab.drm_desktops import Hyprland, KWin, MutterOnDrm, OnDrm, Sway, X11OnDrm
from tests.lab.edid import make_edid
from tests.lab.processes import wait_for
from tests.lab.timings import exact

DESKTOPS = {"xorg": X11OnDrm, "sway": Sway, "gnome": MutterOnDrm, "kde": KWin, "hyprland": Hyprland}


@dataclass
class Stage:
    mpv_options: list[str]
    desktop: OnDrm | None = None


def _give_priority(pid):
    """The other compositors take real-time priority themselves, and Mutter asks RealtimeKit.

    The lab has none, and on its one core any other process would make Mutter miss a vblank.
    """
    for task in Path(f"/proc/{pid}/task").iterdir():
        if priority := {"mutter": 1, "KMS thread": 2}.get((task / "comm").read_text().strip()):
            os.sched_setscheduler(int(task.name), os.SCHED_RR, os.sched_param(priority))


@contextlib.contextmanager
def stage(stack, rates=(60, 24), start_hz=60, size=(320, 180)):
    """`stack` is "kms" or one of DESKTOPS. The TV prefers the first of `rates`.

    Enter it within `kms.udevd()`, `private_home()` and `private_bus()`. It leaves the desktop's
    address in `os.environ`. On bare KMS it is mpv that sets `start_hz`.
    """
    modes = [exact(hz, *size, preferred=hz == rates[0]) for hz in rates]
    if stack == "kms":
        kms.plug(make_edid(modes, limits=None))
        mode = "preferred" if start_hz == rates[0] else "{}x{}@{:.4g}".format(*size, start_hz)
        yield Stage(["--vo=drm", f"--drm-mode={mode}"])
        return
    with DESKTOPS[stack](modes, upright=True) as desktop:
        if stack == "gnome":
            _give_priority(desktop.process.pid)
        if not desktop.shows(start_hz):
            desktop.set_by_hand(start_hz)
            wait_for(lambda: desktop.shows(start_hz))
        yield Stage(["--vo=x11" if stack == "xorg" else "--vo=wlshm"], desktop)
