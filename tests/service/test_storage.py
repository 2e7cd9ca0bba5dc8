"""The journal on disks that fail, and stored files from earlier releases."""

import json
import resource
import signal

import pytest

from judderd.decision.tuned_modes import load_tuned_modes
from judderd.service.switching.journal import Journal
from judderd.system import paths
from tests.lab.needs import program
from tests.lab.processes import BIN, run
from tests.lab.timings import full_hd

MODE = """{"width": 1920, "height": 1080, "clock_khz": 148500, "hsync_start": 2008,
"hsync_end": 2052, "htotal": 2200, "vsync_start": 1084, "vsync_end": 1089, "vtotal": 1125,
"sync_flags": 5, "doublescan": false, "interlaced": false, "preferred": false,
"refresh_hz": 60.0, "id": "70", "vrr": false, "tuned": false}"""
# Version 1 as it is on users' disks. These never change: a new format gets new samples.
JOURNAL_V1 = f"""{{"version": 1, "claims": [{{"backend": "xrandr", "output": "DUMMY0",
"identity": "", "original": {MODE}, "layout": {{"screen": [1920, 1080], "position": [0, 0]}},
"ours": ["74.250 1920 2558 2602 2750 1080 1084 1089 1125 +hsync +vsync"]}}]}}"""
TUNED_V1 = f"""{{"version": 1, "modes": [{{"identity": "LAB0001-0", "display": "LAB TV",
"backend": "xrandr", "fps": "30", "mode": {MODE}, "rate": "60"}}]}}"""


def store(path, text):
    path.parent.mkdir(parents=True)
    path.write_text(text)


def test_a_version_1_journal_is_restored_without_a_daemon(xorg):
    xorg.set_by_hand(full_hd("24"))
    store(paths.state_dir() / "journal.json", JOURNAL_V1)
    run(BIN / "judderd", "--restore")
    assert (xorg.rate(), Journal().load()) == (60, [])


def test_version_1_tuned_modes_open():
    store(paths.data_home() / "judderd/tuned-modes.json", TUNED_V1)
    (stored,) = load_tuned_modes()
    assert (stored.identity, stored.fps, stored.mode.key) == ("LAB0001-0", 30, full_hd("60").key)


@pytest.mark.parametrize("text", ["", JOURNAL_V1[:99], '{"version": 1, "claims": [7]}'], ids=len)
def test_a_corrupt_journal_is_set_aside(xorg, daemon, text):
    store(daemon.journal, text)
    daemon.start().client.play(24)
    assert "is damaged" in daemon.log
    assert daemon.journal.with_suffix(".damaged").read_text() == text
    assert json.loads(daemon.journal.read_text())["claims"]


@pytest.mark.parametrize("fault", ["full", "read-only"])
def test_a_kill_is_undone_though_the_disk_takes_nothing(xorg, daemon, home, fault):
    state = home / ".local/state"
    state.mkdir(parents=True)
    sandbox = [program("bwrap"), "--die-with-parent", "--dev-bind", "/", "/"]
    if fault == "full":
        fill = f'cat /dev/zero >{state}/filler; exec "$@"'
        sandbox += ["--size", 4096, "--tmpfs", state, "sh", "-c", fill, "-"]
    else:
        sandbox += ["--ro-bind", state, state]
    daemon.start(wrapper=sandbox).client.play(24, detach=True)
    assert (paths.runtime_dir() / "journal.json").exists()
    daemon.end(signal.SIGKILL)
    assert xorg.rate() == 24
    daemon.start(wrapper=sandbox)
    assert xorg.rate() == 60


def test_with_nowhere_to_write_the_display_stays_untouched(xorg, daemon):
    daemon.start()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    with pytest.raises(daemon.client.Error, match="not switching without a record to undo it"):
        daemon.client.play(24)
    assert (xorg.rate(), daemon.playbacks) == (60, [])
