"""judderctl and judderd as a user runs them."""

import json
import subprocess

import pytest

from tests.lab.films import make_film
from tests.lab.processes import BIN, judderctl, judderctl_json, run, running, wait_for
from tests.lab.timings import full_hd, plain


def test_play_status_stop(xorg, daemon):
    daemon.start()
    plan = judderctl_json("play", "23,98")
    assert (plan["match"], plan["switched"], xorg.rate()) == ("exact", True, 23.98)
    status = judderctl_json("status")
    assert status["backend"] == "xrandr"
    assert status["outputs"][0].items() >= {"width": 1920, "measured_hz": None}.items()
    assert status["playbacks"][0].items() >= {"id": plan["id"], "output": "DUMMY0"}.items()
    text = judderctl("status").stdout
    for words in ("judderctl, 23.976 fps", "returns to 1920x1080 at 60 Hz", "1:1", "nominal"):
        assert words in text
    assert judderctl_json("stop") == {"stopped": [plan["id"]]}
    wait_for(lambda: xorg.rate() == 60)


def test_a_displays_table_holds_through_a_bad_reload(xorg, daemon):
    client = daemon.start(displays="{DUMMY0: {rates: {25: 25}}}").client
    daemon.reload(displays="{DUMMY0: {rates: {25: fast}}}")
    last = daemon.config.read_text().count("\n")
    assert f"{daemon.config}, line {last}: the entry '25': 'fast' is not a rate" in daemon.log
    client.play(25)
    assert xorg.rate() == 25


def test_interlaced_video_keeps_the_users_interlaced_mode(xorg, daemon):
    xorg.plug([full_hd("50i")])
    client = daemon.start().client
    assert client.play(25, interlaced=True)[1]["interlaced"]
    assert daemon.switches == []
    assert not client.play(25)[1]["interlaced"]


def test_a_players_name_stays_text(xorg, daemon):
    daemon.start().client.play(24, player="\033]0;x\a$(id)\njudderd: forged")
    for text in (judderctl("status").stdout, daemon.log):
        assert "\ufffd]0;x\ufffd$(id)\ufffdjudderd: forged" in text


def test_run_holds_the_mode_while_the_command_lives(xorg, daemon):
    daemon.start(linger=600)
    done = judderctl("run", "--fps", "25", "--", "sh", "-c", "xrandr; exit 7", check=False)
    assert (done.returncode, "50.00*" in done.stdout) == (7, True)
    wait_for(lambda: xorg.rate() == 60)


def test_run_reads_the_rate_from_the_file(xorg, daemon):
    daemon.start()
    done = judderctl("run", "--", "sh", "-c", "echo $JUDDERD_MODE", make_film("24", 1))
    assert done.stdout.endswith("1920x1080@24.00\n")


def test_choose_reads_what_modes_writes(xorg, home):
    modes = [it | {"preferred": it["current"]} for it in judderctl_json("modes")["modes"]]
    (home / "modes.json").write_text(json.dumps({"modes": modes}), "utf-16")
    for source in ([], ["--modes", home / "modes.json"]):
        plan = judderctl_json("choose", "23.976", *source)
        assert plan["refresh_hz"] == 74176000 / (2750 * 1125)
        assert [it["match"] for it in plan["candidates"] if it["chosen"]] == ["exact"]
    assert xorg.rate() == 60


def test_choose_takes_the_videos_size_and_fields(xorg, home):
    xorg.plug([full_hd("60"), full_hd("50i"), plain(50, 1280, 720)])
    (home / "config").write_text("resolution: video\ninterlaced: prefer")
    for fps, size, chosen in (("25", "1280x720", (720, False)), ("50i", "1920x1080", (1080, True))):
        plan = judderctl_json("choose", fps, "--size", size, "--config", home / "config")
        assert (plan["height"], plan["interlaced"]) == chosen


def test_choose_explains_every_candidate():
    text = judderctl("choose", "23.976", "--rates", "24,60").stdout
    for words in ("3:2", "11.9 glitches a second", "a slip every 41.7 s", "+0.100%"):
        assert words in text
    paper = judderctl_json("choose", "23.976", "--rates", "24,60", "--policy", "paper")
    assert (paper["refresh_hz"], paper["glitches_per_1001s"]) == (60, 11940)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("choose nan --rates 60", 2, "'nan' is not a rate"),
        ("choose 24 --rates 60,0", 2, "not between 1 and 1000"),
        ("choose 24 --modes /dev/null", 2, "line 1: not JSON"),
        ("choose 24 --modes /dev/zero", 2, "larger than the limit"),
        ("choose 24 --rates 60 --config absent", 2, "cannot read absent"),
        ("choose 24 --rates 60 --size big", 2, "'big' is not a size"),
        ("play -24", 2, "not between 1 and 1000"),
        ("run --fps 24 -- absent", 2, "there is no command 'absent'"),
        ("modes", 1, "DISPLAY is not set"),
        ("status", 1, "cannot connect to the session bus"),
    ],
)
def test_a_failure_names_its_cause(command, status, message):
    done = judderctl(*command.split(), check=False)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr


def test_mistakes_that_only_the_daemon_can_see(xorg, daemon):
    assert "judderd is not running" in judderctl("status", check=False).stderr
    daemon.start()
    for command, message in (
        (["play", "24", "--output", "DUMY0"], "did you mean 'DUMMY0'?"),
        (["stop", "9"], "there is no playback 9"),
    ):
        done = judderctl(*command, check=False)
        assert (done.returncode, message in done.stderr, xorg.rate()) == (2, True, 60)


def refusal_of_judderd(*arguments):
    done = run(BIN / "judderd", *arguments, check=False)
    assert done.stderr.count("\n") == 1
    return done.returncode, done.stderr


def test_judderd_says_why_it_cannot_start(request, home):
    (home / "bad").write_text("\nsetle: 2")
    for status, message, arguments, then_start in (
        (2, "line 2: unknown key 'setle'", ["--config", home / "bad"], "home"),
        (1, "cannot connect to the session bus", [], "bus"),
        (1, "no display found", [], "home"),
    ):
        code, stderr = refusal_of_judderd(*arguments)
        assert (code, message in stderr) == (status, True), stderr
        request.getfixturevalue(then_start)


@pytest.mark.parametrize("arguments", [[], ["--restore"]])
def test_a_second_daemon_leaves_the_first_alone(xorg, daemon, arguments):
    daemon.start().client.play(24)
    code, stderr = refusal_of_judderd(*arguments)
    assert (code, "running" in stderr, xorg.rate()) == (1, True, 24)


def test_watch_follows_the_daemon(xorg, daemon):
    daemon.start()
    command = [BIN / "judderctl", "status", "--watch"]
    with running(command, stdout=subprocess.PIPE, text=True) as watch:
        assert any("nothing" in line for line in watch.stdout)
        daemon.client.play(24, player="later")
        assert any("later, 24 fps" in line for line in watch.stdout)
