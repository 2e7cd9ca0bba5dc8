"""What can be checked of the add-on without starting Kodi."""

import ast
import os
import runpy
import signal
import sys
import time
import xml.etree.ElementTree as ET
from pathlib import Path
from types import SimpleNamespace

import pytest

from judderd import __version__
from tests.lab.daemon import Daemon
from tests.lab.films import make_film, misstate_frame_length
from tests.lab.needs import ROOT, program
from tests.lab.processes import judderctl, run, wait_for

ADDON = ROOT / "players/kodi/service.judderd"
# The checker downloads Kodi's own repository, only to look for a name clash and for dependencies.
_CHECK_OFFLINE = """
from kodi_addon_checker.addons.Repository import Repository
from kodi_addon_checker.__main__ import main
def empty(self, version, path):
    self.version, self.path, self.addons = version, path, []
Repository.__init__ = empty
main()
"""


def load(module):
    return runpy.run_path(ADDON / f"{module}.py")


@pytest.mark.parametrize("branch", ["nexus", "omega"])
def test_it_passes_the_addon_checker(branch, home):
    judderctl("setup", "kodi")
    installed = home / ".kodi/addons" / ADDON.name
    done = run(sys.executable, "-c", _CHECK_OFFLINE, "--branch", branch, installed, cwd=home)
    assert "no problems and no warnings" in done.stdout, done.stdout


def test_it_has_the_version_of_the_package():
    assert ET.parse(ADDON / "addon.xml").getroot().get("version") == __version__


def test_its_syntax_and_annotations_suit_python_3_8():
    for path in ADDON.glob("*.py"):
        source = path.read_text()
        tree = ast.parse(source, feature_version=(3, 8))
        if any(isinstance(node, ast.FunctionDef) for node in ast.walk(tree)):
            assert "from __future__ import annotations" in source, path


@pytest.mark.parametrize("tool", ["busctl", "gdbus"])
def test_either_tool_reports_a_playback_and_hears_of_it(tool, xorg, bus, stack, monkeypatch):
    daemon, home = Daemon(stack, patient=True), Path.home()
    daemon.start(settle="1500ms", audio_delay="{23.976: -40ms}")
    (home / tool).symlink_to(program(tool))
    film = misstate_frame_length(make_film(), 24)
    playback = load("judderd_bus")["Playback"]()
    options = {"player": "-K'ö\"\\di", "output": "Acme TV", "can_resample": False}
    options |= {"pid": os.getpid(), "window": [-5, 0, 9, 9], "outputs_under": ["-A B"]}

    def call(method, *arguments):
        with monkeypatch.context() as patch:
            patch.setenv("PATH", str(home))
            return method(*arguments)

    plan = call(playback.report, 0.0, options | {"header_fps": 24.0, "path": str(film)})
    assert call(playback.news) == plan
    assert (plan["settle_ms"], plan["audio_delay_ms"], plan["switched"]) == (1500, -40, True)
    assert plan["rate_note"] == "the time stamps, against the header's 24"
    assert round(plan["refresh_hz"], 2) == xorg.rate() == 23.98
    assert daemon.playbacks[0]["player"] == options["player"]
    assert not call(playback.report, 23.976, options)["switched"]
    judderctl("off")
    wait_for(lambda: (call(playback.news) or plan)["active"] is False)
    judderctl("on")
    daemon.end(signal.SIGTERM)
    daemon.start()
    call(playback.report, 25.0, options | {"window": []})
    assert xorg.rate() == 50
    call(playback.stop)
    assert not daemon.playbacks


@pytest.mark.parametrize("presses", [0, 1, 2, 3])
def test_a_press_in_the_dark_counts_though_a_busy_kodi_acts_on_it_late(presses, monkeypatch):
    kodi = SimpleNamespace(paused=False, rewind=lambda player: None, is_paused=lambda: kodi.paused)

    def set_playing(playing):
        kodi.paused = not playing
        return True

    kodi.set_playing = set_playing
    for module in "judderd_kodi", "judderd_rewind":
        monkeypatch.setitem(sys.modules, module, kodi)
    hold = load("judderd_hold")["Hold"](player=None)
    hold.start(600_000)
    hold.resumed()  # late word of the end of the hold before
    for _ in range(presses):
        hold.resumed()
        hold.tend(time.monotonic())
        kodi.paused = False
        hold.tend(time.monotonic())
        assert kodi.paused
    hold.tend(time.monotonic() + 600)
    assert kodi.paused == bool(presses % 2)
