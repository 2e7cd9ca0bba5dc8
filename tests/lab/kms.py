"""The VM's virtual HDMI port."""

import contextlib
import subprocess
from pathlib import Path

from tests.lab.processes import IN_VM, run, running, wait_for

DEBUG = Path("/sys/kernel/debug/dri/0")
_PORT = Path("/sys/class/drm/card0-HDMI-A-1")


def plug(edid):
    assert IN_VM, "this would change a real display"
    (DEBUG / "HDMI-A-1/edid_override").write_bytes(edid)
    _set_status("detect")


def unplug():
    assert IN_VM, "this would change a real display"
    _set_status("off")


def _set_status(status):
    (_PORT / "status").write_text(status)
    # A forced status sends no event by itself. This is the one that a real hotplug sends.
    Path("/sys/class/drm/card0/uevent").write_text("change")


@contextlib.contextmanager
def udevd():
    rules = Path("/run/udev/rules.d")
    rules.mkdir(parents=True, exist_ok=True)
    (rules / "61-mutter.rules").write_text("# Mutter's own file hides vkms from it.\n")
    # Compositors heed only events with HOTPLUG=1, which one made by hand cannot carry.
    (rules / "50-lab.rules").write_text('ACTION=="change", KERNEL=="card0", ENV{HOTPLUG}="1"\n')
    with running(["/lib/systemd/systemd-udevd"], stderr=subprocess.DEVNULL):
        wait_for(Path("/run/udev/control").exists)
        run("udevadm", "trigger", "--settle", "--subsystem-match=drm")
        yield


def kernel_rate():
    """The rate that the kernel is scanning out, from debugfs; None while the CRTC is off."""
    state = (DEBUG / "state").read_text()
    if "\tactive=1" not in state:
        return None
    fields = state.split("\tmode: ")[1].split('":')[1].split()
    return int(fields[1]) * 1000 / (int(fields[5]) * int(fields[9]))


def handles(pid):
    """How a process has the card open."""
    clients = map(str.split, (DEBUG / "clients").read_text().splitlines())
    return ["master" if it[3] == "y" else "not master" for it in clients if it[1] == str(pid)]
