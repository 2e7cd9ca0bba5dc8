"""judderctl measure and status --watch. The VM's tests have the real vblanks."""

import json
import subprocess

import pytest

from tests.lab.processes import BIN, judderctl, judderctl_json, running
from tests.timing.simulation import display, noisy_trace


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "stamps.txt"
    path.write_text("\n".join(map(str, noisy_trace(display(60, ppm=80), seed=1)[1])))
    return path


def test_a_trace_gives_its_rate(trace):
    result = judderctl_json("measure", "--trace", trace, "--nominal", "60 Hz")
    assert (result["source"], result["nominal_hz"]) == ("trace", 60)
    assert result["measured_hz"] == pytest.approx(60 * (1 + 80e-6), rel=3e-6)
    assert abs(result["difference_ppm"] - 80) < 3 * result["uncertainty_ppm"] < 3
    assert " 60.004" in judderctl("measure", "--trace", trace, "--nominal", 60).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "line 1: the trace is empty"), ("1\n2\n", "line 2: "), ("1\n2\nthree\n", "line 3: ")],
)
def test_a_bad_trace_names_the_file_and_the_line(trace, text, message):
    trace.write_text(text)
    done = judderctl("measure", "--trace", trace, "--nominal", 60, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"{trace}, {message}" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--trace x", "go together"),
        ("--trace x --nominal 60", "cannot read x"),
        ("--seconds nan", "--seconds"),
    ],
)
def test_wrong_usage(words, message):
    done = judderctl("measure", *words.split(), check=False)
    assert done.returncode == 2
    assert message in done.stderr


def test_with_no_display():
    done = judderctl("measure", check=False)
    assert done.returncode == 1
    assert "DISPLAY is not set" in done.stderr


def test_the_invented_clock_of_x_present_is_never_accepted(xorg):
    """The dummy server invents 60 Hz, which is also the mode's rate."""
    done = judderctl("measure", "--seconds", 3600, "--json", check=False)
    result = json.loads(done.stdout)
    assert (done.returncode, result["measured_hz"], result["source"]) == (1, None, "nominal")
    assert "no DRM device" in done.stderr
    assert "invented clock" in done.stderr


def test_status_watch_follows_the_clock(xorg, daemon):
    daemon.start()
    with running([BIN / "judderctl", "status", "--watch"], stdout=subprocess.PIPE) as watch:
        clocks = (line.decode() for line in watch.stdout if line.startswith(b"  clock"))
        assert "60.000000 Hz nominal, not measured: nothing is playing" in next(clocks)
        daemon.client.play(25)
        assert "50.000000 Hz nominal" in next(line for line in clocks if "invented" in line)
