"""Real mpv takes the plan's values: 23.976 fps on a display that offers only 24 Hz."""

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.processes import wait_for


@pytest.fixture(autouse=True)
def only_24_hz(xorg, daemon):
    daemon.start(allow="[24]")


def pacing(player):
    return player.display_fps_override, player["video-sync"], round(player["speed"], 6)


@pytest.mark.parametrize(
    ("pace", "paced"), [("sync", (24, "display-resample", 1)), ("auto", (24, "audio", 1.001))]
)
def test_pacing_is_applied_and_undone(pace, paced):
    with mpv(make_film(), "--idle", pace=pace) as player:
        wait_for(lambda: pacing(player) == paced)
        player.command("stop")
        wait_for(lambda: pacing(player) == (0, "audio", 1))


def test_display_sync_runs_at_the_plans_speed_and_counts_come_back(daemon):
    with mpv(make_film(audio=True), "--vo-null-fps=24", vo="null", pace="sync") as player:
        wait_for(lambda: player["display-sync-active"] and player["vsync-ratio"] == 1)
        assert player["video-speed-correction"] == pytest.approx(1.001, abs=2e-4)
        wait_for(lambda: {"dropped_frames", "mistimed_frames"} <= daemon.playbacks[0].keys())


def test_our_own_speed_is_not_reported_as_a_new_rate(daemon):
    with mpv(make_film()) as player:
        wait_for(lambda: player["speed"] != 1)
        wait_for(lambda: "dropped_frames" in daemon.playbacks[0])
        assert daemon.playbacks[0]["fps"] == pytest.approx(24000 / 1001)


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
