"""judderctl verify on the kernel's checksums. tests/camera has what vkms cannot show."""

import sys

import pytest

from judderd.camera.checksums import open_checksums
from tests.lab.films import make_film
from tests.lab.kms import DEBUG
from tests.lab.mpv import mpv
from tests.lab.processes import BIN, judderctl, judderctl_json, run
from tests.lab.stage import stage

# It loads the code first, which may lie in a folder that only its owner can read.
AS_NOBODY = """import os, shutil, sys, judderd.cli.main, judderd.cli.verify
os.setuid(65534)
sys.exit(judderd.cli.main.main())"""


def test_it_tells_judder_from_an_even_film_and_from_a_paused_one():
    film = make_film("24", seconds=10)
    with (
        stage("kms", (60,), size=(128, 72)) as it,
        mpv(*it.mpv_options, "--video-sync=display-vdrop", "--loop", film, script=False) as player,
    ):
        player.wait_until_playing(1)
        (seen,) = judderctl_json("verify", 1, "--output", "HDMI-1")["outputs"]
        assert (seen["output"], seen["refresh_hz"], seen["verdict"]) == ("HDMI-A-1", 60, "judder")
        assert (seen["cadence"], list(seen["histogram"])) == ([3, 2], ["2", "3"])
        assert (seen["fps"], seen["missed_refreshes"]) == (pytest.approx(24, abs=0.5), 0)

        player["speed"] = 0.5
        player.wait_until_playing(player["time-pos"] + 0.3)
        assert "cadence 5:5, breaks: 0\n  Smooth" in judderctl("verify", 1).stdout

        player["pause"] = True
        done = judderctl("verify", 1, check=False)
        assert (done.returncode, "The picture does not change" in done.stdout) == (1, True)


def test_it_says_what_is_in_its_way(xorg):
    def refusal(*command):
        done = run(*command, "verify", check=False)
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
        return done.stderr

    def after(change):
        return refusal(
            "unshare", "-m", "sh", "-c", f'{change} && exec "$0" "$@"', BIN / "judderctl"
        )

    assert "only root may" in refusal(sys.executable, "-c", AS_NOBODY)
    assert "sudo mount -t debugfs" in after("umount /sys/kernel/debug")
    assert "driver gives no checksums" in after(f"mount -t tmpfs none {DEBUG}/crtc-0")
    with open_checksums(DEBUG / "crtc-0"):
        assert "another program" in refusal(BIN / "judderctl")
