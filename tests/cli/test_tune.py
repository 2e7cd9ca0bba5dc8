import contextlib
import itertools
import json
import signal
import subprocess
from dataclasses import replace

import pytest

from judderd.display.backend import Output
from judderd.display.tuning import tune_output
from judderd.errors import NotSupported
from judderd.selection.mode_json import mode_to_json
from judderd.selection.modes import Mode, Timing
from tests.lab.displays import COMMON_RATES
from tests.lab.driver import judderctl_on_driver
from tests.lab.edid import make_edid
from tests.lab.processes import BIN, judderctl, judderctl_json, run, running, wait_for
from tests.lab.timings import full_hd

PANEL = [full_hd("60", preferred=True)]
EDID = make_edid(PANEL, limits=(40, 61, 30, 85, 170))


@pytest.fixture
def panel(xorg, daemon):
    xorg.set_edid(EDID)
    daemon.start()
    return xorg


def ours(xorg):
    return xorg.xrandr("--current").count("judderd-")


@pytest.mark.parametrize("with_edid", [True, False])
def test_a_dry_run_on_files(home, with_edid):
    (home / "modes").write_text(json.dumps([mode_to_json(mode) for mode in PANEL]))
    (home / "edid").write_bytes(EDID)
    files = ["--modes", home / "modes", *["--edid", home / "edid"] * with_edid]
    text = judderctl("tune", "23.976", "--dry-run", *files).stdout
    assert 'Modeline "judderd-47.952"' in text
    assert "11.9 glitches a second" in text
    assert ("the panel may refuse" in text) != with_edid
    assert abs(judderctl_json("tune", "23.976", "--dry-run", *files)["error_ppm"]) < 5


def test_a_confirmed_mode_joins_selection_until_it_is_forgotten(panel, daemon):
    assert "Could not check" in judderctl("tune", "48", input="yes\n").stdout
    wait_for(lambda: panel.rate() == 60 and not ours(panel))
    assert [it["fps"] for it in judderctl_json("tune", "--list")["modes"]] == [48]
    playback_id, plan = daemon.client.play(48)
    assert (plan["match"], plan["tuned"], panel.rate()) == ("exact", True, 48)
    daemon.client.stop(playback_id)
    panel.set_edid(make_edid(PANEL, product=2))
    assert not judderctl_json("choose", "48")["tuned"]
    judderctl("tune", "--forget")
    assert judderctl_json("tune", "--list")["modes"] == []


def test_a_mode_that_is_listed_anyway_is_neither_tried_nor_stored(xorg, daemon):
    daemon.start()
    for options in [], ["--dry-run"]:
        assert "nothing to tune" in judderctl("tune", "23.976", *options, input="yes\n").stdout
    assert (daemon.switches, judderctl_json("tune", "--list")["modes"]) == ([], [])


@pytest.mark.parametrize("ending", ["no", "kill", "freeze"])
def test_an_unconfirmed_mode_is_taken_back(panel, ending):
    with running([BIN / "judderctl", "tune", "48"], stdin=subprocess.PIPE) as tune:
        wait_for(lambda: panel.rate() == 48)
        if ending == "no":
            tune.communicate(b"no\n")
            assert tune.returncode == 1
        else:  # only the daemon's own 15 s can help a frozen judderctl
            tune.send_signal(signal.SIGKILL if ending == "kill" else signal.SIGSTOP)
        wait_for(lambda: panel.rate() == 60 and not ours(panel))
    assert judderctl_json("tune", "--list")["modes"] == []


def test_a_built_in_panel_is_never_driven_faster_than_its_own_mode(home):
    own = Mode.from_timing(1920, 1080, Timing(141_000_000, 1936, 1952, 2104, 1083, 1097, 1116, 10))
    xorgs = [
        Timing(173_000_000, 2048, 2248, 2576, 1083, 1088, 1120, 6),
        Timing(138_500_000, 1968, 2000, 2080, 1083, 1088, 1111, 9),
        Timing(356_375_000, 2080, 2288, 2656, 1081, 1084, 1118, 38),
    ]
    modes = [replace(own, preferred=True), *(Mode.from_timing(1920, 1080, it) for it in xorgs)]
    proposed = 0
    for limits, fps in itertools.product([None, (40, 76, 30, 90, 400)], COMMON_RATES):
        output = Output("eDP-1", modes, modes[0], edid_bytes=make_edid([own], limits=limits))
        with contextlib.suppress(NotSupported):
            timing = tune_output(output, modes, fps).timing
            assert timing.htotal == 2104
            assert timing.clock_hz <= 141_000_000
            assert timing.vtotal >= 1116
            proposed += 1
    assert proposed == 2 * len(COMMON_RATES)
    (home / "modes").write_text(json.dumps([mode_to_json(mode) for mode in modes]))
    for fps in "23.976", "25", "59.94":
        result = judderctl_json("tune", fps, "--dry-run", "--modes", home / "modes")
        assert result["mode"]["clock_khz"] <= 141_000


@pytest.mark.parametrize(
    ("fps", "real_hz", "verdict"),
    [
        ("48", "mode", "ran at a measured 48.00"),
        ("48", 60, "kept the old timing, 60.00"),
        ("59.9", 60, "kept the old timing, 60.00"),
        ("48", 47.9, "runs at 47.90"),
        ("48", None, "could not be measured: no vblanks"),
    ],
)
def test_a_mode_is_kept_only_at_its_measured_rate(panel, fps, real_hz, verdict):
    """No driver that lies can be had, so its vblanks are made up."""
    done = run(*judderctl_on_driver(real_hz, "tune", fps), input="yes\n", check=False)
    assert verdict in done.stdout + done.stderr
    assert (
        len(judderctl_json("tune", "--list")["modes"]) == (real_hz == "mode") == 1 - done.returncode
    )
    wait_for(lambda: panel.rate() == 60 and not ours(panel))


def test_a_killed_daemons_trial_is_cleared_away(panel, daemon):
    daemon.client.play(48, tune=True)
    daemon.end(signal.SIGKILL)
    assert ours(panel)
    daemon.start()
    assert (panel.rate(), ours(panel)) == (60, 0)
