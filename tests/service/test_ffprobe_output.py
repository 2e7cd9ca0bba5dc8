"""Whatever ffprobe prints, a playback gets a rate or a reason."""

import json
import os
import random
import subprocess

from judderd.decision.request import read_request
from judderd.service.mpris.files import read_video
from judderd.service.playbacks.file_reader import read_sample
from tests.lab.films import make_film
from tests.lab.odd_values import spoiled
from tests.service.world import World


def test_spoiled_output(monkeypatch):
    film, real, printed, outcomes = make_film("24", seconds=2), subprocess.run, {}, set()

    def ffprobe(command, **options):
        """The real one answers for the first seed."""
        asked = command[command.index("-show_entries") + 1] if "-show_entries" in command else ""
        if not seed:
            printed[asked] = json.loads(real(command, **options).stdout)
        found = printed.get(asked, {})
        text = json.dumps(spoiled(rng, found) if seed and rng.random() < 0.7 else found).encode()
        return subprocess.CompletedProcess(command, 0, text[: -9 if seed % 50 == 49 else None], b"")

    monkeypatch.setattr(subprocess, "run", ffprobe)
    world = World(applies_at_once=True)
    world.start_daemon()
    for seed in range(1000):
        rng = random.Random(seed)
        os.utime(film, ns=(0, seed))
        video = read_video(film)
        request = read_request(0, {"header_fps": 0.0}, None, read_sample(film))
        number, plan = world.director.open(request)
        assert plan["reason"], seed
        outcomes.add(video and video.fps)
        world.director.stop(number, linger=False)
        world.pass_time(60)
        assert world.screens[0].current == world.screens[0].own, seed
    assert {None, 24} <= outcomes
