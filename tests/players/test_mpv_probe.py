"""The opt-in probe: real mpv, judderctl, daemon and Xorg, on real footage."""

import numpy as np
import pytest

from tests.lab.footage import decode, encode, identify, pictures
from tests.lab.mpv import mpv
from tests.lab.processes import BIN, wait_for
from tests.lab.videos.cases import FILM, REPEATED

PROBING = {"probe": "yes", "judderctl": BIN / "judderctl"}


@pytest.fixture
def film():
    return pictures()[30:130]


@pytest.fixture
def clip(home, film):
    return REPEATED["3:2 in 59.94"].write(home / "a film, 3:2.mkv", film)


def stepped_through(player, folder, count):
    """The times and screenshots of successive frames."""
    times = []
    for number in range(count):
        wait_for(lambda: player["pause"] and not player["seeking"])
        times.append(player["time-pos"])
        player.command("screenshot-to-file", str(folder / f"{number:02}.jpg"), "video")
        player.command("frame-step")
        wait_for(lambda: player["time-pos"] != times[-1])
    return times, decode(folder / "%02d.jpg", 320, 136)


def test_film_starts_at_once_and_ends_on_its_true_rate_with_each_picture_once(
    xorg, daemon, home, clip, film
):
    gate, held = home / "gate", home / "held-judderctl"
    held.write_text(
        f'#!/bin/sh\nuntil [ -e {gate} ]; do sleep 0.02; done\nexec {BIN}/judderctl "$@"\n'
    )
    held.chmod(0o755)
    daemon.start()
    with mpv("--loop-file", clip, probe="yes", judderctl=held) as player:
        player.wait_until_playing()  # while the probe cannot have answered
        assert (xorg.rate(), player["vf"]) == (59.94, [])
        gate.touch()
        wait_for(lambda: "23.976 fps on 23.976 Hz" in player.log)
        assert "probe,--json" in player.log
        player["pause"] = True
        player.command("seek", 0.5, "absolute+exact")
        wait_for(lambda: 0.45 < (player["time-pos"] or 0) < 0.6 and not player["seeking"])
        times, shown = stepped_through(player, home, 28)
        assert (xorg.rate(), daemon.switches) == (23.98, ["59.94", "23.976"])
    seen = np.array(identify(shown, film))
    assert np.diff(seen[4:]).tolist() == [1] * 23  # the filter's first cycle has no past
    assert np.diff(times) == pytest.approx(1 / float(FILM), abs=0.001)
    assert times == pytest.approx(seen / float(FILM), abs=1 / float(FILM) + 0.001)


def test_the_next_file_is_judged_afresh_and_true_video_is_left_alone(
    xorg, daemon, home, clip, film
):
    daemon.start()
    with mpv("--loop-file", clip.as_uri(), encode(home / "v.mkv", film, 50), **PROBING) as player:
        wait_for(lambda: xorg.rate() == 23.98)
        player.command("playlist-next")
        wait_for(lambda: "probe: every frame is new" in player.log)
        assert (xorg.rate(), player["vf"]) == (50, [])


def test_a_probe_that_fails_leaves_the_film_playing(xorg, daemon, home, clip):
    daemon.start()
    with mpv("--loop-file", clip, probe="yes", judderctl=home / "absent") as player:
        wait_for(lambda: "cannot probe the file" in player.log)
        player.wait_until_playing()
        assert (xorg.rate(), player["vf"]) == (59.94, [])


def test_nothing_is_probed_unless_asked_for(xorg, daemon, clip):
    daemon.start()
    with mpv("--loop-file", clip, judderctl=BIN / "judderctl") as player:
        player.wait_until_playing()
        assert "Run command: subprocess" in player.log
        assert "probe,--json" not in player.log
