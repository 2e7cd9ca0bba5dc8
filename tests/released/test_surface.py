"""Programs, config files and plugins that were made for a release keep working.

The samples of the other stored files are in tests/service/test_storage.py.
"""

import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from judderd.config.settings import Profile, Rules, parse_config
from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.needs import ROOT
from tests.lab.processes import wait_for
from tests.released.surface import surface

FIRST_RELEASE = "355f242"
CONFIG_V1 = """
version: 1
policy: paper
multiple: lowest
max_speed_change: 4.3%
allow: [24, 50]
deny: [30]
resolution: any
vrr: adaptive
linger: 1min
settle: 500ms
switch_interval: 0
mpris: yes
strobe: {accept_seizure_risk: true, follow_playback: true, pulse: 2ms, dark: 9ms, level: 50%}
displays:
  HDMI-1: {settle: 4s, strobe: {device: intel_backlight, phase: 3ms}}
"""


def test_every_command_flag_member_and_json_key_is_still_there():
    released = Path(__file__).with_name("surface.txt").read_text().splitlines()
    today = surface()
    # A key that was null has no kind on its line, and may have a value now.
    today |= {line.rpartition(" ")[0] for line in today if ": ." in line}
    assert [line for line in released if line not in today] == []


def test_a_version_1_config_with_every_key_means_what_it_meant():
    config = parse_config(CONFIG_V1)
    found = config.settings()
    speed, ms = Fraction("0.043"), 10**6
    assert found.rules == Rules("paper", "lowest", speed, (24, 50), (30,), "any", "adaptive")
    assert (found.linger, found.settle, found.switch_interval) == (60_000 * ms, 500 * ms, 0)
    assert found.strobe == Profile(True, True, "", 9 * ms, 2 * ms, Fraction(1, 2))
    assert config.mpris
    assert list(config.displays["HDMI-1"].values()) == [4000 * ms, "intel_backlight", 3 * ms]


def test_the_released_mpv_script_still_switches_and_restores(xorg, daemon, home):
    archive = ["git", "-C", ROOT, "archive", f"{FIRST_RELEASE}:players/mpv"]
    packed = subprocess.run(archive, capture_output=True)
    if packed.returncode:
        pytest.skip("this copy has no git history")
    subprocess.run(["tar", "-x", "-C", home], input=packed.stdout, check=True)
    daemon.start()
    with mpv(f"--script={home}/judderd", make_film("25"), script=False) as player:
        player.wait_until_playing()
        assert (xorg.rate(), daemon.playbacks[0]["fps"]) == (50, 25)
    wait_for(lambda: xorg.rate() == 60)
