"""Folders that cannot be looked into. Root may enter any, so here their names are too long."""

import os

from judderd.service.mpris._extension import has_extension
from judderd.service.mpris.files import _is_disc, read_video
from judderd.service.playbacks.off_switch import is_off
from judderd.service.switching.journal import Journal
from judderd.system import paths
from tests.lab.processes import BIN, judderctl, run
from tests.service.test_storage import JOURNAL_V1, store

CLOSED = "x" * 300


def test_a_config_that_is_out_of_reach_is_named(home, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / CLOSED))
    done = run(BIN / "judderd", check=False)
    said = f"cannot read {home / CLOSED}/judderd/config.yaml: File name too long"
    assert (done.returncode, done.stderr) == (2, f"judderd: {said}\n")
    assert said in judderctl("doctor", check=False).stdout


def test_the_journal_is_read_without_the_runtime_folder(home, monkeypatch):
    store(paths.state_dir() / "journal.json", JOURNAL_V1)
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(home / CLOSED))
    assert [claim.output for claim in Journal().load()] == ["DUMMY0"]
    assert not is_off()


def test_a_browser_has_no_extension_if_its_helper_is_out_of_reach(home, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(home / CLOSED))
    assert not has_extension(os.getpid())


def test_a_players_file_that_is_out_of_reach_is_neither_disc_nor_video(home):
    film = home / CLOSED / "film.mkv"
    assert not _is_disc(film)
    assert read_video(film) is None
