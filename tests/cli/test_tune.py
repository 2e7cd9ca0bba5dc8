import json
import signal
import subprocess

import pytest

from judderd.selection.mode_json import mode_to_json
from tests.lab.edid import make_edid
from tests.lab.processes import BIN, judderctl, judderctl_json, running, wait_for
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
    judderctl("tune", "48", input="yes\n")
    wait_for(lambda: panel.rate() == 60 and not ours(panel))
    assert [it["fps"] for it in judderctl_json("tune", "--list")["modes"]] == [48]
    playback_id, plan = daemon.client.play(48)
    assert (plan["match"], plan["tuned"], panel.rate()) == ("exact", True, 48)
    daemon.client.stop(playback_id)
    panel.set_edid(make_edid(PANEL, product=2))
    assert not judderctl_json("choose", "48")["tuned"]
    judderctl("tune", "--forget")
    assert judderctl_json("tune", "--list")["modes"] == []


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


def test_a_killed_daemons_trial_is_cleared_away(panel, daemon):
    daemon.client.play(48, tune=True)
    daemon.end(signal.SIGKILL)
    assert ours(panel)
    daemon.start()
    assert (panel.rate(), ours(panel)) == (60, 0)
