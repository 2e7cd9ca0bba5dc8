"""A bug ends one playback. Only a bug in the switching ends the worker, and so the daemon."""

import queue
import threading
import time

import pytest

from judderd.decision.request import read_request
from judderd.service.playbacks import aligner
from judderd.service.playbacks.worker import Worker
from judderd.system import _faults
from tests.service.world import World


@pytest.fixture
def running(stack, monkeypatch):
    """The world, and a function that gives a job's result or the worker's crash."""
    world, worker, results = World(applies_at_once=True), Worker(), queue.SimpleQueue()
    monkeypatch.setattr(threading, "excepthook", lambda crash: results.put(crash.exc_value))
    monkeypatch.setattr(_faults, "last", None)
    world.now_ns = time.monotonic_ns()
    world.start_daemon()
    worker.start(world.director)
    stack.callback(worker.stop)
    return world, lambda job: worker.post(job, results.put) or results.get()


def test_a_bug_in_one_playback_ends_only_that(running, monkeypatch):
    (world, serve), decide = running, aligner.decide
    monkeypatch.setattr(
        aligner, "decide", lambda it, *rest: 1 / (it.fps - 25) and decide(it, *rest)
    )
    number, _ = serve(lambda it: it.open(read_request(24, {"output": "A"})))
    for job in (lambda it: it.update(number, 25, {})), (lambda it: it.open(read_request(25, {}))):
        assert "ZeroDivisionError" in str(serve(job))
        assert list(world.director.playbacks) == []
    assert "ZeroDivisionError" in _faults.last
    assert serve(lambda it: it.open(read_request(30, {"output": "A"})))[1]["refresh_hz"] == 60


def test_a_bug_in_the_switching_ends_the_worker(running):
    world, serve = running
    world.set_mode = lambda *_: 1 / 0
    crash = serve(lambda it: it.open(read_request(24, {"output": "A"})))
    assert (isinstance(crash.__cause__, ZeroDivisionError), _faults.last) == (True, None)
