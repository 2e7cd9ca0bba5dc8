"""judderctl verify on the kernel's flips and checksums. tests/camera has what vkms cannot show."""

import json
import sys
from pathlib import Path

import pytest

from judderd.camera.checksums import open_checksums
from tests.lab.films import make_film
from tests.lab.kms import DEBUG
from tests.lab.mpv import mpv
from tests.lab.processes import BIN, judderctl, judderctl_json, run
from tests.lab.stage import stage

# It loads the code first, which may lie in a folder that only its owner can read.
AS_NOBODY = """import os, shutil, sys, judderd.cli.main, judderd.cli.verify
import judderd.camera._pictures.x11, Xlib.ext.damage, Xlib.support.unix_connect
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
        assert seen["source"] == "flips"
        assert (seen["cadence"], list(seen["histogram"])) == ([3, 2], ["2", "3"])
        assert (seen["fps"], seen["missed_refreshes"]) == (pytest.approx(24, abs=0.5), 0)

        player["speed"] = 0.5
        player.play_on_for(0.3)
        assert "cadence 5:5, breaks: 0\n  Smooth" in judderctl("verify", 1).stdout

        player["pause"] = True
        done = judderctl("verify", 1, check=False)
        assert (done.returncode, "The picture does not change" in done.stdout) == (1, True)
        assert "counted by the kernel's checksums" in done.stdout  # as no flip told anything


def as_a_user(*arguments):
    """On a desktop, logind lets the user open the card."""
    card = Path("/dev/dri/card0")
    before = card.stat().st_mode
    card.chmod(0o666)
    try:
        done = run(sys.executable, "-c", AS_NOBODY, "verify", *arguments, "--json")
    finally:
        card.chmod(before)
    return json.loads(done.stdout)["outputs"][0]


@pytest.mark.parametrize(("desktop", "source"), [("sway", "flips"), ("xorg", "damage")])
def test_it_needs_no_root_on_a_desktop(desktop, source):
    film = make_film("20", seconds=10)
    with (
        stage(desktop, (60,), size=(128, 72)) as it,
        mpv(*it.mpv_options, "--geometry=128x72", "--loop", film, script=False) as player,
    ):
        player.wait_until_playing(1)
        seen = as_a_user(2)
    assert (seen["source"], seen["fps"]) == (source, pytest.approx(20, abs=0.5))


def test_it_says_what_is_in_its_way(xorg):
    def refusal(*command):
        done = run(*command, "verify", 1, check=False)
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
