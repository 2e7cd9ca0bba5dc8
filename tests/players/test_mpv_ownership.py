"""What the user set in real mpv stays theirs, and nothing of the script's is ever saved."""

import re

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import PAUSED_ONCE_PLANNED, SCRIPT, mpv
from tests.lab.needs import ROOT, program
from tests.lab.processes import run, wait_for

PAL_SPEED = pytest.approx(25 * 1001 / 24000, abs=2e-6)


@pytest.fixture(autouse=True)
def sped_up_and_delayed(xorg, daemon, home):
    (home / "later").mkdir()
    daemon.start(allow="[25, 60]", max_speed_change="5%", audio_delay="{25: 140ms}")


def saved(home):
    texts = [file.read_text() for file in (home / "later").iterdir()]
    (text,) = (it for it in texts if it != "# redirect entry\n")  # 0.40 marks each folder above
    return dict(line.split("=") for line in text.splitlines())


@pytest.mark.parametrize(
    ("keys", "theirs"),
    [
        ([], {}),
        (["]"], {"speed": "1.100000"}),
        (["[", "Ctrl++"], {"speed": "0.909091", "audio-delay": "0.100000"}),
        (["F"], {"af": "anull"}),
    ],
)
@pytest.mark.parametrize("command", ["quit", "quit-watch-later"])
def test_only_the_users_changes_reach_watch_later(home, keys, theirs, command):
    options = [f"--watch-later-directory={home}/later"]
    options += ["--save-position-on-quit"] * (command == "quit")
    with mpv(make_film(audio=True), *options) as player:
        player.wait_until_playing()
        wait_for(
            lambda: (player["speed"], player["audio-delay"]) == (PAL_SPEED, pytest.approx(0.14))
        )
        player.command("keybind", "F", "af toggle anull")
        for key in keys:
            player.command("keypress", key)
        wanted = 0.14 + float(theirs.get("audio-delay", 0))
        wait_for(lambda: player["audio-delay"] == pytest.approx(wanted))
        speed = pytest.approx(float(theirs["speed"])) if "speed" in theirs else PAL_SPEED
        wait_for(lambda: player["speed"] == speed)
        wait_for(lambda: bool(player["af"]) == ("af" in theirs))
        player.command(command)
        player.process.wait(30)
    assert saved(home) | {"start": ""} == theirs | {"start": ""}


def test_a_save_in_the_middle_holds_nothing_of_ours(home, daemon):
    with mpv(
        make_film("60", audio=True), f"--watch-later-directory={home}/later", pace="speed"
    ) as player:
        player.wait_until_playing()
        daemon.reload(allow="[59.94]", settle=20, audio_delay="{59.94: 140ms}")
        wait_for(lambda: player["pause"] and player["speed"] != 1)
        player.command("write-watch-later-config")
        assert list(saved(home)) == ["start"]


def test_a_film_that_is_not_saved_leaves_no_file(home):
    with mpv(make_film(audio=True), f"--watch-later-directory={home}/later") as player:
        player.wait_until_playing()
        player.command("quit")
        player.process.wait(30)
    assert list((home / "later").iterdir()) == []


@pytest.mark.parametrize(
    ("command", "speeds"),
    [
        ("cycle-values speed 1 1.5 2", [1.5, 2, 1, 1.5]),
        ("cycle-values !reverse speed 0.5 1 2", [0.5, 2, 1, 0.5]),
        ("add speed 0.25", [1.25, 1.5]),
    ],
)
def test_a_speed_key_steps_as_without_judderd(command, speeds, home):
    (home / "input.conf").write_text(f"S {command}")
    with mpv(make_film(audio=True), f"--input-conf={home}/input.conf") as player:
        player.wait_until_playing()
        wait_for(lambda: player["audio-delay"])
        for speed in speeds:
            player.command("keypress", "S")
            wait_for(lambda speed=speed: player["speed"] == pytest.approx(speed))


def test_a_film_is_paced_again_at_normal_speed():
    with mpv(make_film(audio=True)) as player:
        wait_for(lambda: player["speed"] == PAL_SPEED)
        player["speed"] = 2
        player.play_on_for(0.5)
        assert player["speed"] == 2
        player["speed"] = 1
        wait_for(lambda: player["speed"] == PAL_SPEED)


def test_no_step_is_lost_from_a_quick_run_of_delay_keys():
    with mpv(make_film(audio=True), "--idle") as player:
        wait_for(lambda: player["audio-delay"] == pytest.approx(0.14))
        for _ in range(100):
            player.command("add", "audio-delay", 0.05)
        player.command("stop")
        wait_for(lambda: player["audio-delay"] == pytest.approx(5, abs=1e-3))


def test_the_delay_adds_to_the_users_and_follows_the_mode(daemon):
    with mpv(make_film(audio=True), "--audio-delay=-0.03", "--idle") as player:

        def becomes(seconds):
            wait_for(lambda: player["audio-delay"] == pytest.approx(seconds))

        becomes(0.11)
        player["audio-delay"] = 0.3
        becomes(0.44)
        daemon.reload(allow="[24]", audio_delay="{25: 140ms, 24: -20ms}")
        becomes(0.28)
        player.command("stop")
        becomes(0.3)


@pytest.mark.parametrize(
    ("config", "options"),
    [
        ("video-sync=audio\nspeed=1", []),
        ("include=~~/more.conf", []),
        ("[mine]\nvideo-sync=audio\nspeed=1", ["--profile=mine"]),
        ("[extension.mkv]\nvideo-sync=audio\nspeed=1.0", []),
        ("", ["--video-sync=audio", "--speed=1"]),
    ],
    ids=["mpv.conf", "included", "profile", "automatic profile", "command line"],
)
def test_a_default_that_the_user_wrote_down_stands(home, config, options):
    (home / "mpv.conf").write_text(config)
    (home / "more.conf").write_text('  --video-sync = "audio" # steady\r\nspeed=1.00\r\n')
    options = ["--config=yes", f"--config-dir={home}", *options]
    with mpv(make_film(), *options, *PAUSED_ONCE_PLANNED, pace="sync") as player:
        wait_for(lambda: player["audio-delay"])  # which is set after the way of pacing
        assert player["video-sync"] == "audio"


def test_what_the_user_takes_back_by_key_stays_so():
    with mpv(make_film(), *PAUSED_ONCE_PLANNED, pace="sync") as player:
        wait_for(lambda: player["video-sync"] == "display-resample")
        player["video-sync"] = "audio"
        player["audio-delay"] = 1
        wait_for(lambda: player["audio-delay"] == pytest.approx(1.14))
        assert player["video-sync"] == "audio"


@pytest.mark.parametrize(
    ("name", "value"),
    [("video-sync", "audio"), ("speed", "1.234567"), ("audio-pitch-correction", "no")],
)
def test_a_change_stands_at_whatever_moment_it_comes(name, value):
    options = [f"--script={ROOT}/tests/lab/racing_user.lua", "--no-config", "--idle"]
    options += [f"--script-opts=script={SCRIPT},name={name},value={value}"]
    found = re.findall(r"\] is (\S+)", run(program("mpv"), *options).stdout)
    assert set(found) == {value}
