"""The sentence in `judderctl status`, where the choice of mode is why nothing switched."""

import pytest

from tests.lab.processes import judderctl


@pytest.mark.parametrize(
    ("fps", "words"),
    [
        (30, ["60 Hz already shows each frame of 30 fps"]),
        (25, ["no usable mode is a multiple of 25 fps", "`allow` rules out 50 Hz"]),
    ],
    ids=["no gain", "no such mode"],
)
def test_it_is_there_during_the_playback_and_after_it(xorg, daemon, fps, words):
    client = daemon.start(allow="[60]").client
    playback_id, _ = client.play(fps)
    during = judderctl("status").stdout
    client.stop(playback_id)
    for text in during, judderctl("status").stdout:
        (sentence,) = (line for line in text.splitlines() if "The mode stays" in line)
        assert all(it in sentence for it in words), sentence
    assert daemon.switches == []
