"""Desktops on which a test can move a player's window about, with no VM.

Each has a `tv`, and a primary display beside it. On sway those have one mode each.
"""

import contextlib
import json
import os
import re
import subprocess
from pathlib import Path

from tests.lab.desktops import VirtualKWin
from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for
from tests.lab.timings import SMALL_TV
from tests.lab.xorg import dummy_xorg

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@contextlib.contextmanager
def desktop_bus():
    """A session bus that starts services, as a desktop's does. Gives the file of their output."""
    os.environ["XDG_DATA_HOME"] = str(Path.home() / ".local/share")  # the bus ignores HOME
    log = Path(os.environ["XDG_RUNTIME_DIR"], "bus.log")
    address = f"--address={os.environ['DBUS_SESSION_BUS_ADDRESS']}"
    command = [program("dbus-daemon"), "--session", "--nofork", "--print-address", address]
    with log.open("w") as file, running(command, stdout=subprocess.PIPE, stderr=file) as bus:
        assert bus.stdout.readline()
        yield log


class Openbox:
    tv = "DUMMY1"

    def __init__(self, stack):
        self.xorg = stack.enter_context(dummy_xorg(SMALL_TV))
        self.xorg.plug(SMALL_TV[:-1], self.tv, ["--pos", "640x0"])  # at 24 Hz a film needs pacing
        self.xorg.xrandr("--query")  # a probe, after which both count as connected
        os.environ["XDG_SESSION_TYPE"] = "x11"
        stack.enter_context(running([program("openbox")], **_QUIET))
        wait_for(lambda: run(program("wmctrl"), "-m", check=False).returncode == 0)

    def window(self, title):
        """Not by `wmctrl -l`, which crashes on some of mpv's windows."""
        for window in re.findall(r"0x\w+", run("xprop", "-root", "_NET_CLIENT_LIST").stdout):
            if title in run("xprop", "-id", window, "_NET_WM_NAME", check=False).stdout:
                return window
        return None

    def largest_window(self):
        """For a player that shows no title for a stream."""

        def width(window):
            return int(re.search(r"Width: (\d+)", run("xwininfo", "-id", window).stdout)[1])

        return max(
            re.findall(r"0x\w+", run("xprop", "-root", "_NET_CLIENT_LIST").stdout), key=width
        )

    def fill_tv(self, window):
        def is_on_tv():
            said = run("xwininfo", "-id", window).stdout
            return int(re.search(r"Absolute upper-left X: *(-?\d+)", said)[1]) >= 640

        self.leave_full_screen(window)
        run("wmctrl", "-ir", window, "-e", "0,700,0,500,400")
        wait_for(is_on_tv)
        run("wmctrl", "-ir", window, "-b", "add,fullscreen")

    def leave_full_screen(self, window):
        run("wmctrl", "-ir", window, "-b", "remove,fullscreen")

    def show_workspace(self, *, other):
        run("wmctrl", "-s", int(other))


class _KWinWithX(VirtualKWin):
    def _launch(self, command, **options):
        super()._launch([*command, "--xwayland"], **options)


class HeadlessKWin:
    """One display with one mode. It needs a /tmp of its own, where its Xwayland is the only X."""

    def __init__(self, stack):
        os.environ |= {"XDG_SESSION_TYPE": "wayland", "QT_QUICK_BACKEND": "software"}
        Path("/tmp/.X11-unix").mkdir(exist_ok=True)
        stack.enter_context(_KWinWithX())
        os.environ["DISPLAY"] = ":0"

    def largest_window(self):
        windows = "workspace.windowList().filter(it => it.normalWindow)"
        return f"{windows}.sort((a, b) => b.width - a.width)[0]"

    def fill_tv(self, window):
        script = Path(os.environ["XDG_RUNTIME_DIR"], "fill.js")
        script.write_text(f"{window}.fullScreen = true")
        call = "busctl", "--user", "call", "org.kde.KWin", "/Scripting", "org.kde.kwin.Scripting"
        run(*call, "loadScript", "s", script)
        run(*call, "start")


class HeadlessSway:
    tv = "HEADLESS-2"

    def __init__(self, stack):
        folder = Path(os.environ["XDG_RUNTIME_DIR"])
        (folder / "sway.conf").write_text(
            "output HEADLESS-1 mode 640x480@60Hz position 0 0\n"
            "output HEADLESS-2 mode 640x480@60Hz position 640 0\n"
            "workspace desk output HEADLESS-1\nworkspace film output HEADLESS-2\n"
            f"exec 'echo $DISPLAY >{folder}/display'\n"
        )
        os.environ |= {"SWAYSOCK": f"{folder}/sway", "XDG_SESSION_TYPE": "wayland"}
        headless = {"WLR_BACKENDS": "headless", "WLR_HEADLESS_OUTPUTS": "2"}
        variables = os.environ | headless | {"WLR_RENDERER": "pixman"}
        command = [program("sway"), "--config", folder / "sway.conf"]
        stack.enter_context(running(command, env=variables, **_QUIET))
        display = wait_for(lambda: "".join(it.read_text() for it in folder.glob("display")))
        os.environ |= {"WAYLAND_DISPLAY": "wayland-1", "DISPLAY": display.strip()}
        run("swaymsg", "workspace desk")

    def window(self, title):
        nodes = [json.loads(run("swaymsg", "-t", "get_tree").stdout)]
        for node in nodes:
            nodes += node["nodes"] + node["floating_nodes"]
        return next((it["id"] for it in nodes if "pid" in it and title in (it["name"] or "")), None)

    def fill_tv(self, window):
        run("swaymsg", f"[con_id={window}] move workspace film, focus, fullscreen enable")

    def leave_full_screen(self, window):
        run("swaymsg", f"[con_id={window}] fullscreen disable")

    def show_workspace(self, *, other):
        run("swaymsg", f"focus output {self.tv}; workspace {'other' if other else 'film'}")
