"""The daemon decides from what a plugin tells it: the rate, whether to switch, and where."""

import signal
import subprocess

import pytest

from tests.lab.films import make_film, misstate_frame_length
from tests.lab.footage import pictures
from tests.lab.processes import judderctl, judderctl_json, running, wait_for
from tests.lab.timings import full_hd, plain
from tests.lab.videos.cases import soft_telecine
from tests.rate.test_reading import FILM, stamps


def why():
    sentence = judderctl_json("status")["why"]
    assert sentence in judderctl("status").stdout
    return sentence


def test_an_unusual_header_waits_for_the_stamps(xorg, daemon):
    client = daemon.start().client
    playback, plan = client.play(23.0, header_fps=23.0)
    assert (plan["active"], plan["speed"], plan["report_ms"]) == (False, 1, 2000)
    assert "The frame rate is in doubt, as the header's 23 fps is unusual" in why()
    plan = client.update(playback, 23.0, stamps_ns=stamps(FILM, 2))
    assert (plan["switched"], plan["rate_source"], daemon.switches) == (True, "stamps", ["23.976"])
    assert "from the time stamps, against the header's 23" in judderctl("status").stdout


def test_a_caller_with_no_evidence_is_believed(xorg, daemon):
    _, plan = daemon.start().client.play(25.0, speed=2.0)
    assert (plan["fps"], plan["rate_source"], xorg.rate()) == (25, "player", 50)


def test_a_local_file_is_read_and_any_other_path_leaves_the_header(xorg, daemon, home):
    film = misstate_frame_length(make_film(), 24)
    client = daemon.start().client
    for path, fps in (film, FILM), (home, 24), (home / "absent", 24), ("film.mkv", 24):
        playback, plan = client.play(24.0, path=str(path))
        assert plan["fps"] == float(fps), path
        client.stop(playback)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"stamps_ns": [2**63 - 1]}, "InvalidOption.*out of range"),
        ({"stamps_ns": list(range(3000))}, "LimitExceeded"),
        ({"stamps_ns": "many"}, "InvalidOption.*must be an array"),
        ({"header_fps": 24.0, "speed": 0.0}, "InvalidOption.*'speed'"),
        ({"header_fps": float("nan")}, "InvalidOption.*'header_fps'"),
        ({"window": [1, 2]}, "InvalidOption.*'window'"),
    ],
)
def test_bad_evidence_is_named(xorg, daemon, options, error):
    client = daemon.start().client
    with pytest.raises(client.Error, match=error):
        client.play(24.0, **options)
    assert daemon.switches == []


def test_a_short_or_unseen_video_takes_nothing_from_a_film(xorg, daemon):
    client = daemon.start(min_duration="15s").client
    assert "No player has reported" in why()
    for options, words in (
        ({"duration_ms": 4000}, "too short"),
        ({"visible": False}, "not on screen"),
    ):
        playback, _ = client.play(25.0, **options)
        assert words in why()
        client.stop(playback)
        assert words in why()
    client.play(24.0, duration_ms=15_000)
    client.play(25.0, duration_ms=4000)
    assert daemon.switches == ["24"]
    assert why().startswith("24 Hz shows")


def test_off_restores_at_once_outlives_a_restart_and_on_switches_again(xorg, daemon):
    client = daemon.start(linger=600, switch_interval=20, audio_delay="{60: 30ms}").client
    playback, _ = client.play(24.0)
    for _ in range(2):
        assert (judderctl_json("toggle"), xorg.rate()) == ({"enabled": False}, 60)
        assert (judderctl_json("on"), xorg.rate()) == ({"enabled": True}, 24)
    client.update(playback, 25.0)  # the last switch of the burst
    assert "judderd is off" in judderctl("off").stdout
    assert (xorg.rate(), daemon.playbacks[0]["audio_delay_ms"]) == (60, 0)
    daemon.end(signal.SIGKILL)
    _, plan = daemon.start().client.play(24.0)
    assert (plan["active"], xorg.rate()) == (False, 60)
    assert "turned off" in why()


def test_a_waiting_call_hears_of_a_new_plan_and_of_the_end(xorg, daemon, stack):
    client = daemon.start(settle=20, audio_delay="{24: -40ms}").client
    playback, plan = client.play(24.0)
    assert plan["audio_delay_ms"] == -40

    def await_plan(revision):
        name = "org.judderd.Judder1"
        call = "busctl", "--user", "call", name, "/org/judderd/Judder1", name, "AwaitPlan", "uu"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return stack.enter_context(running([*call, playback, revision], **pipes))

    waiting = await_plan(plan["revision"])
    client.call("SetEnabled", "b", False)
    assert '"active" b false' in waiting.communicate()[0]
    (plan,) = client.call("AwaitPlan", "uu", playback, plan["revision"])
    assert (plan["refresh_hz"], plan["settle_ms"] > 0) == (60, True)
    waiting = await_plan(plan["revision"])
    client.stop(playback)
    assert "there is no playback" in waiting.communicate()[0]


@pytest.mark.parametrize(
    ("place", "options", "output"),
    [
        ("1920x0", {"window": [1800, 0, 600, 400]}, "DUMMY1"),
        ("1920x0", {"window": [1500, 0, 600, 400], "outputs_under": ["DUMMY1"]}, "DUMMY0"),
        ("1920x0", {"outputs_under": ["DUMMY1"]}, "DUMMY1"),
        ("1920x0", {"outputs_under": ["unheard-of"]}, "DUMMY0"),
        ("0x0", {"outputs_under": ["DUMMY1", "DUMMY0"], "window": [0, 0, 9, 9]}, "DUMMY0"),
        ("0x0", {"outputs_under": ["DUMMY0"], "output": "DUMMY1"}, "DUMMY1"),
    ],
)
def test_the_output_is_the_one_that_is_watched(xorg, daemon, place, options, output):
    xorg.plug([plain(60), plain(48)], "DUMMY1", ["--pos", place, *["--primary"] * (place == "0x0")])
    assert daemon.start().client.play(24.0, **options)[1]["output"] == output


def test_a_headers_new_rate_is_followed_once_it_has_lasted(xorg, daemon):
    xorg.set_by_hand(full_hd("50"))
    client = daemon.start().client
    playback, _ = client.play(24.0, header_fps=24.0)
    for header in 30.0, 24.0, 25.0:
        assert client.update(playback, header, header_fps=header)["fps"] == 24
    wait_for(lambda: daemon.switches == ["24", "50"])


def test_run_finds_the_video_among_the_arguments(xorg, daemon, home):
    (home / "a.srt").write_text("1\n00:00:00,500 --> 00:00:02,000\nHello\n")
    film = misstate_frame_length(make_film(name="a film é.mkv"), 30)
    others = "--sub-file", home / "a.srt", "--audio-file", make_film("25")
    daemon.start(min_duration="5s")
    for name in film, film.as_uri(), soft_telecine(home / "dvd.vob", pictures()):
        assert "each frame of 23.976 fps" in judderctl("run", "--", "true", *others, name).stdout
    assert "too short" in judderctl("run", "--", "true", make_film("24", 4)).stdout
    refusal = judderctl("run", "--", "true", home / "a.srt", check=False)
    assert (refusal.returncode, "a.srt has no video stream" in refusal.stderr) == (2, True)


def test_status_shows_each_players_state_and_who_holds_the_display(xorg, daemon):
    client = daemon.start().client
    film, _ = client.play(24.0, player="film", fullscreen=True)
    client.play(25.0, player="clip", state="ended")
    client.update(film, 24.0, state="paused")
    shown = [(it["state"], it["holds_display"]) for it in judderctl_json("status")["playbacks"]]
    assert shown == [("paused", True), ("ended", False)]
    rows = "  paused   film, 24 fps (id 1)\n  also     clip, 25 fps (id 2), ended\n"
    assert rows in judderctl("status").stdout
