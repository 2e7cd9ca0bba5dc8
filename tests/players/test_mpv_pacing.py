"""Real mpv takes the plan's values: 23.976 fps on a display that offers only 24 Hz."""

import time

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import PAUSED_ONCE_PLANNED, mpv
from tests.lab.processes import run, wait_for


@pytest.fixture(autouse=True)
def only_24_hz(xorg, daemon):
    daemon.start(allow="[24]")


def pacing(player):
    return (
        player.display_fps_override,
        player["video-sync"],
        round(player["speed"], 5),
    )


@pytest.mark.parametrize(
    ("pace", "paced"),
    [
        ("sync", (24, "display-resample", 1)),
        ("speed", (24, "audio", 1.001)),
        ("auto", (24, "audio", 1)),
    ],
)
def test_pacing_is_applied_and_undone(pace, paced):
    with mpv(make_film(audio=True), "--idle", *PAUSED_ONCE_PLANNED, pace=pace) as player:
        wait_for(lambda: pacing(player) == paced)
        player.command("stop")
        wait_for(lambda: pacing(player) == (0, "audio", 1))


@pytest.mark.parametrize("audio", [True, False])
def test_a_film_never_races_where_swaps_do_not_wait(audio):
    """Whatever the machine's load, a film cannot rightly be ahead of the clock."""
    with mpv(make_film(audio=audio), "--gpu-sw=yes", *PAUSED_ONCE_PLANNED, vo="gpu") as player:
        wait_for(lambda: pacing(player) == (24, "audio", 1))
        wait_for(lambda: player["pause"])
        start = time.monotonic()
        player["pause"] = False
        player.wait_until_playing(3)
        assert player["time-pos"] < time.monotonic() - start + 0.1
        assert not player["display-sync-active"]


@pytest.mark.parametrize("audio", [True, False])
def test_display_sync_that_was_asked_for_ends_when_it_does_not_hold(daemon, audio):
    with mpv(make_film(audio=audio), pace="sync") as player:
        wait_for(lambda: "display sync does not hold" in player.log)
        wait_for(lambda: pacing(player) == (24, "audio", 1))
        player["fullscreen"] = True  # any news brings the counts along
        wait_for(lambda: "dropped_frames" in daemon.playbacks[0])


def test_a_pulldown_is_made_regular_if_the_config_allows_the_speed(daemon):
    with mpv(make_film(audio=True), pace="speed") as player:
        for limit, speed in ("0.2%", 1.001), ("0%", 1):
            daemon.reload(allow="[60]", max_speed_change=limit)
            wait_for(lambda speed=speed: pacing(player) == (60, "audio", speed))


def test_the_next_files_mode_is_followed_at_once(daemon):
    daemon.reload(linger=600)
    with mpv(make_film("24"), make_film("25")) as player:
        player.wait_until_playing()
        player.command("playlist-next")
        wait_for(
            lambda: (
                player["playlist-pos"] == 1 and player["video-params"] and "25 fps on" in player.log
            )
        )
        assert player.display_fps_override == 50


def test_our_own_speed_is_not_reported_as_a_new_rate(daemon):
    with mpv(make_film(audio=True), pace="speed") as player:
        wait_for(lambda: player["speed"] != 1)
        player["pause"] = True
        wait_for(lambda: daemon.playbacks[0]["state"] == "paused")
        assert daemon.playbacks[0]["fps"] == pytest.approx(24000 / 1001)


def test_a_steady_film_starts_no_program(daemon):
    with mpv(make_film(audio=True)) as player:
        player.wait_until_playing(2)
        calls = player.log.count("Run command: subprocess")
        player.play_on_for(3)
        assert player.log.count("Run command: subprocess") == calls > 0


@pytest.mark.parametrize(("stated", "used"), [(60, 24), (24.002, 24.002)])
def test_a_rate_that_the_user_states_gives_way_only_if_it_is_no_longer_true(home, stated, used):
    listed = run("mpv", "--list-options").stdout
    name = "display-fps-override" if "--display-fps-override" in listed else "override-display-fps"
    with mpv(make_film(), "--idle", f"--{name}={stated}", "--video-sync=display-vdrop") as player:
        player.wait_until_playing(0.5)
        wait_for(lambda: "fps on 24 Hz" in player.log)
        wait_for(lambda: player.display_fps_override == used)
        player.command("stop")
        wait_for(lambda: player.display_fps_override == stated)


def test_what_the_user_set_stays():
    with mpv(make_film(), "--idle", "--video-sync=display-vdrop", pace="sync") as player:
        wait_for(lambda: player.display_fps_override == 24)
        player["speed"] = 2
        player.command("stop")
        wait_for(lambda: player.display_fps_override == 0)
        assert pacing(player) == (0, "display-vdrop", 2)


def test_passthrough_keeps_the_speed():
    with mpv(make_film(audio=True), "--audio-spdif=ac3", pace="sync") as player:
        wait_for(lambda: player.display_fps_override == 24)
        assert wait_for(lambda: player["audio-out-params/format"]).startswith("spdif")
        assert pacing(player) == (24, "audio", 1)
