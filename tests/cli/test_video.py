"""judderctl probe and retime, as people run them."""

import os
import resource
import shutil
import signal
import subprocess

import pytest

from tests.lab.footage import ffmpeg, pictures
from tests.lab.processes import BIN, judderctl, judderctl_json, running, wait_for
from tests.lab.videos.cases import REPEATED


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "film.mkv"
    return REPEATED["3:2 in 59.94"].write(path, pictures(width=160)[50:110], 18)


@pytest.fixture(autouse=True)
def folder(original, tmp_path, monkeypatch):
    """The current folder, which holds only film.mkv."""
    shutil.copy(original, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def refusal(*arguments, status=2, **options):
    done = judderctl(*arguments, check=False, **options)
    assert (done.returncode, done.stdout) == (status, "")
    return done.stderr.splitlines()[-1]


def test_probe_reports_for_people_and_for_programs():
    assert "film 3:2\nTrue rate   23.976 fps" in judderctl("probe", "film.mkv").stdout
    found = judderctl_json("probe", "film.mkv", "--full")
    assert (found["container_fps"], found["content_fps"]) == (60000 / 1001, 24000 / 1001)
    assert (found["kind"], found["cadence"], found["confident"]) == ("film", [3, 2], True)
    assert found["segments"] == [{"start_s": 0, "end_s": 2.502, "kind": "film", "cadence": [3, 2]}]


@pytest.mark.parametrize("name", ["-i.mkv", "pipe:0 'a' 映画 فيلم %d.MKV", "caf\udce9\n.mkv"])
def test_any_name_is_just_a_file(folder, name):
    (folder / "film.mkv").rename(name)
    done = judderctl("retime", "--", name, name + ".mp4")
    assert "Wrote 60 frames at 23.976 fps" in done.stdout
    assert names(folder) == [name, name + ".mp4"]


def test_retime_shows_progress_and_replaces_only_by_force(folder):
    (out := folder / "out.mkv").write_text("precious")
    assert "out.mkv exists: use --force" in refusal("retime", "film.mkv", out)
    assert out.read_text() == "precious"
    progress = judderctl("retime", "film.mkv", out, "--force").stderr
    assert "writing    50 %\n" in progress
    assert progress.endswith("writing   100 %\n")
    assert out.read_bytes() != b"precious"


def test_fps_display_takes_the_rate_of_the_screen(xorg):
    ffmpeg("-i", "film.mkv", "-t", 0.5, "short.mkv")
    assert judderctl_json("retime", "short.mkv", "out.mkv", "--fps", "display")["output_fps"] == 60


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["film.mkv", "--force"], "is the input itself"),
        (["out.gif"], "end its name in one of .mkv"),
        (["no/out.mkv"], "No such file or directory"),
        (["out.mkv", "--fps", "fast"], "'fast' is not a rate"),
        (["out.mkv", "--crf", "99"], "not between 0 and 51"),
    ],
)
def test_wrong_usage_of_retime_writes_nothing(folder, original, arguments, cause):
    assert cause in refusal("retime", "film.mkv", *arguments)
    assert names(folder) == ["film.mkv"]
    assert (folder / "film.mkv").read_bytes() == original.read_bytes()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file or directory"),
        (os.mkfifo, "not a regular file"),
        (lambda path: path.touch(), "as video"),
        (lambda path: path.write_text("notes\n" * 100), "as video"),
        (lambda path: ffmpeg("-f", "lavfi", "-i", "sine=d=0.1", path), "has no video stream"),
    ],
    ids=["missing", "pipe", "empty", "text", "audio"],
)
def test_what_is_not_a_video_gets_its_cause(folder, make, cause):
    make(folder / "bad.mp4")
    assert cause in refusal("probe", "bad.mp4")
    assert cause in refusal("retime", "bad.mp4", "out.mkv")


def test_a_truncated_file_is_probed_as_far_as_it_goes_but_not_retimed(folder):
    os.truncate("film.mkv", (folder / "film.mkv").stat().st_size * 2 // 3)
    found = judderctl_json("probe", "film.mkv")
    assert (found["truncated"], found["cadence"]) == (True, [3, 2])
    assert "is truncated or damaged" in refusal("retime", "film.mkv", "out.mkv")
    assert names(folder) == ["film.mkv"]


def test_a_missing_extra_or_ffmpeg_is_named(folder):
    (folder / "numpy.py").write_text("raise ImportError")
    without_numpy = os.environ | {"PYTHONPATH": str(folder)}
    assert "the video extra" in refusal("probe", "film.mkv", status=1, env=without_numpy)
    without_ffmpeg = os.environ | {"PATH": str(folder)}
    assert "install FFmpeg" in refusal("probe", "film.mkv", status=1, env=without_ffmpeg)


def test_a_write_that_fails_leaves_no_file(folder):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    message = refusal("retime", "film.mkv", "out.mkv", status=1, preexec_fn=limit)
    assert "cannot write out.mkv" in message
    assert names(folder) == ["film.mkv"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file_and_no_process(folder, number):
    ffmpeg("-stream_loop", 5, "-i", "film.mkv", "-c", "copy", "long.mkv")
    command = [BIN / "judderctl", "retime", "long.mkv", "out.mkv", "--fps", "1000"]
    with running(command, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: list(folder.glob(".judderd-*/draft")))
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    assert names(folder) == ["film.mkv", "long.mkv"]
