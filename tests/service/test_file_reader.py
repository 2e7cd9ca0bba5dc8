"""A mount that is slow to answer costs one read and one wait."""

import queue

import pytest

from judderd.service.playbacks import file_reader
from judderd.system.glib import GLib
from tests.lab.films import make_film


class Mount:
    """A read ends when the test puts its result in."""

    def __init__(self, path):
        self.path, self.reads, self.results, self.answers = path, 0, queue.SimpleQueue(), []

    def read(self, _):
        self.reads += 1
        return self.results.get()

    def ask(self, wait_s=60, **options):
        file_reader.when_read(self.path, wait_s, self.answers.append, **options)

    def wait_for_answers(self, count):
        while len(self.answers) < count:
            GLib.MainContext.default().iteration(True)
        return self.answers


@pytest.fixture
def mount(tmp_path, monkeypatch):
    mount = Mount(tmp_path / "film.mkv")
    monkeypatch.setattr(file_reader, "read_sample", mount.read)
    return mount


def test_after_a_wait_in_vain_the_next_call_does_not_wait(mount):
    mount.ask(wait_s=0, preview=True)
    mount.wait_for_answers(1)
    mount.ask()
    assert mount.answers == [None, None]
    mount.results.put("late")


def test_calls_share_a_read_and_a_preview_serves_one_more(mount):
    mount.ask()
    mount.ask(preview=True)
    mount.results.put("first")
    mount.wait_for_answers(2)
    mount.ask()
    assert (mount.answers, mount.reads) == (["first"] * 3, 1)
    mount.results.put("rewritten")
    mount.ask()
    assert mount.wait_for_answers(4)[-1] == "rewritten"


def test_a_read_that_ran_out_of_time_is_not_remembered(monkeypatch):
    film = make_film("24", seconds=2)
    with monkeypatch.context() as patch:
        patch.setattr(file_reader, "_TIME_LIMIT_S", 0)
        assert file_reader.read_sample(film) is None
    assert file_reader.read_sample(film).header == 24
