"""A private Xorg, driven and read back through the xrandr program."""

import atexit
import contextlib
import functools
import os
import re
import socket
import subprocess
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for

_SERVER = "/usr/lib/xorg/Xorg"


class Xorg:
    def __init__(self, process, output):
        self.process, self.output = process, output

    def xrandr(self, *arguments):
        return run(program("xrandr"), *arguments).stdout

    def plug(self, modes, output=None, options=()):
        """Give a dummy output these modes, and show the first."""
        output = output or self.output
        for mode in modes:
            run("xrandr", "--newmode", mode_name(mode), *mode.modeline.split(), check=False)
            self.xrandr("--addmode", output, mode_name(mode))
        self.set_by_hand(modes[0], output, options)

    def set_by_hand(self, mode, output=None, options=()):
        self.xrandr("--output", output or self.output, "--mode", mode_name(mode), *options)

    def set_edid(self, edid, output=None):
        from Xlib import Xatom, display

        connection = display.Display()
        for xid in connection.screen().root.xrandr_get_screen_resources_current().outputs:
            if connection.xrandr_get_output_info(xid, 0).name == (output or self.output):
                atom = connection.get_atom("EDID")
                connection.xrandr_change_output_property(xid, atom, Xatom.INTEGER, 0, (8, edid))
        connection.sync()
        connection.close()

    @contextlib.contextmanager
    def recording(self):
        """Yields a function that names the output of each mode change since, as X announced it."""
        from Xlib import display
        from Xlib.ext import randr

        with contextlib.closing(display.Display()) as connection:
            root, changed = connection.screen().root, []
            root.xrandr_select_input(randr.RRCrtcChangeNotifyMask)
            connection.sync()

            def so_far():
                connection.sync()
                while connection.pending_events():
                    crtc = connection.xrandr_get_crtc_info(connection.next_event().crtc, 0)
                    for xid in crtc.outputs:
                        changed.append(connection.xrandr_get_output_info(xid, 0).name)
                return list(changed)

            yield so_far

    def rate(self, output=None):
        """To two decimals, as xrandr prints it. It asks in several requests, so across a switch
        it may mark no mode, or stop at one that is new."""

        def marked():
            done = run(program("xrandr"), "--current", check=False)
            if "server did not report mode" in done.stderr:
                return None
            assert done.returncode == 0, done.stderr
            return re.search(r"([\d.]+)\*", self._section(output, done.stdout))

        return float(wait_for(marked)[1])

    def geometry(self, output=None):
        return re.search(r"\d+x\d+\+\d+\+\d+( left| right| inverted)?", self._section(output))[0]

    def screen_size(self):
        return re.search(r"current (\d+ x \d+)", self.xrandr("--current"))[1]

    def _section(self, output, listing=None):
        listing = listing or self.xrandr("--current")
        return re.search(rf"^{output or self.output} .*(\n .*)*", listing, re.M)[0]


def mode_name(mode):
    return f"{mode.width}x{mode.height}{'i' * mode.interlaced}_{float(mode.rate):.4f}"


@functools.cache
def lasting_address():
    """For a server that restarts. A parallel test would take a low number while it is down."""
    reservation = socket.socket(socket.AF_UNIX)
    atexit.register(reservation.close)
    for number in range(500, 1000):
        with contextlib.suppress(OSError):
            reservation.bind(f"\0judderd-lab-display-{number}")
            return f":{number}"
    raise AssertionError("every display number is reserved")


@contextlib.contextmanager
def _server(output, *arguments):
    reader, writer = os.pipe()
    log = Path(os.environ["XDG_RUNTIME_DIR"], "xorg.log")
    command = [
        program(_SERVER),
        "-displayfd",
        writer,
        "-logfile",
        log,
        "-noreset",
        "-nolisten",
        "tcp",
    ]
    options = {"pass_fds": [writer], "stderr": subprocess.DEVNULL, "cwd": Path(__file__).parent}
    with running([*command, *arguments], **options) as process, os.fdopen(reader) as announced:
        os.close(writer)
        number = announced.readline().strip()
        assert number, log.read_text()
        os.environ["DISPLAY"] = f":{number}"
        yield Xorg(process, output)


@contextlib.contextmanager
def dummy_xorg(modes, *arguments):
    """Real RandR, with no vblank and no rotation."""
    with _server(
        "DUMMY0", "-config", "xorg-dummy.conf", "-novtswitch", "-sharevts", *arguments
    ) as xorg:
        xorg.plug(modes, options=["--primary"])
        yield xorg


@contextlib.contextmanager
def drm_xorg():
    """In the VM only."""
    with _server("HDMI-1", "-config", "xorg-drm.conf", "vt2") as xorg:
        xorg.rate()  # it sets its first mode after it gives its number, but before it answers
        yield xorg
