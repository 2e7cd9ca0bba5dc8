"""A steady film disturbs nobody."""

import queue
import time

from judderd.decision.request import read_request
from judderd.service.playbacks.worker import Worker
from tests.rate.test_reading import stamps
from tests.service.world import World


def test_observers_hear_of_news_and_not_of_routine_reports(stack):
    world, worker, heard, answers = World(), Worker(), [], queue.SimpleQueue()
    world.now_ns = time.monotonic_ns()  # the worker waits by the real clock
    world.start_daemon()
    worker.observers.append(heard.append)
    worker.start(world.director)
    stack.callback(worker.stop)

    def news_after(job):
        for each in job, lambda _: None:  # observers are told after the answer
            worker.post(each, answers.put)
            assert not isinstance(answers.get(), Exception)
        return len(heard)

    before = news_after(lambda it: it.open(read_request(0, {"stamps_ns": stamps(24, 4)})))
    routine = {"stamps_ns": stamps(24, 15), "dropped_frames": 3, "state": "playing"}
    assert news_after(lambda it: it.update(1, 0, routine)) == before
    assert worker.snapshot.status()["playbacks"][0]["dropped_frames"] == 3
    assert news_after(lambda it: it.update(1, 0, {"fullscreen": True})) == before + 1
