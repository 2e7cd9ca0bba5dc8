"""Real mpv on the files and streams that people have: each gets its own rate, in one switch."""

import os
from fractions import Fraction

import pytest

from tests.lab.films import film_disc, joined, make_film, misstate_frame_length, phone_clip
from tests.lab.mpv import mpv
from tests.lab.processes import wait_for

FILM = "24000/1001"
H264 = ["-c:v", "libx264", "-preset", "ultrafast"]
INTERLACED = ["-vf", "setfield=tff", "-flags", "+ildct+ilme", *H264]


@pytest.mark.parametrize(
    ("make", "fps", "switches"),
    [
        (lambda: misstate_frame_length(make_film(), 24), FILM, ["23.976"]),
        (lambda: misstate_frame_length(make_film(), 1000 / 42), FILM, ["23.976"]),
        (lambda: misstate_frame_length(make_film(), 1000), FILM, ["23.976"]),
        (lambda: misstate_frame_length(make_film("60000/1001"), 60), "60000/1001", ["59.94"]),
        (phone_clip, "30", []),
        (lambda: joined((FILM, 1), ("30000/1001", 8), (FILM, 40)), FILM, ["23.976"]),
        (lambda: make_film(name=os.fsdecode(b"caf\xe9 100%.avi")), FILM, ["23.976"]),
    ],
    ids=["says 24", "says 42 ms", "says 1000", "says 60", "phone", "passage", "Latin-1 name"],
)
def test_a_local_files_first_switch_is_the_right_one(xorg, daemon, make, fps, switches):
    daemon.start()
    with mpv(make()) as player:
        player.wait_until_playing()
        assert (daemon.switches, daemon.playbacks[0]["fps"]) == (switches, float(Fraction(fps)))
        assert "rate from the time stamps" in player.log


@pytest.mark.parametrize(
    ("fps", "stated", "switches"),
    [
        (FILM, 23, ["23.976"]),
        ("30000/1001", 29, ["59.94"]),
        ("25", 1000, ["50"]),
        (FILM, 30000 / 1001, ["59.94", "23.976"]),
    ],
)
def test_a_stream_ends_on_the_rate_of_its_stamps(xorg, daemon, served, fps, stated, switches):
    daemon.start()
    with mpv(served(misstate_frame_length(make_film(fps), stated))) as player:
        wait_for(lambda: daemon.playbacks and daemon.playbacks[0]["rate_source"] == "stamps")
        player.play_on_for(1)
        assert daemon.switches == switches


def test_a_passage_at_the_start_of_a_stream_changes_nothing(xorg, daemon, served):
    film = joined(("30000/1001", 8), (FILM, 40))
    daemon.start()
    with mpv(served(misstate_frame_length(film, 24000 / 1001))) as player:
        player.wait_until_playing(13)
        assert daemon.switches == ["23.976"]


def test_a_film_disc_switches_once(xorg, daemon):
    daemon.start()
    with mpv("dvd://", f"--dvd-device={film_disc(30)}"):
        wait_for(lambda: daemon.switches)
        assert (daemon.switches, daemon.playbacks[0]["rate_source"]) == (["23.976"], "stamps")


@pytest.mark.parametrize("fps", [FILM, "24"])
def test_a_site_that_rounds_the_rate_switches_once(xorg, daemon, served, fps):
    """mpv's hook for yt-dlp writes such a list."""
    address = served(make_film(fps, options=H264), ranges=True)
    listed = "edl://!no_clip;!delay_open,media_type=video,codec=h264,w=64,h=48,fps=24"
    daemon.start()
    with mpv(f"{listed};%{len(address)}%{address}"):
        wait_for(lambda: [it["rate_source"] for it in daemon.playbacks] == ["stamps"])
        assert daemon.playbacks[0]["fps"] == pytest.approx(float(Fraction(fps)))
        assert daemon.switches == ["23.976"]


def test_only_the_hls_variant_that_plays_counts(xorg, daemon, served):
    master = ["#EXTM3U"]
    for rate, bandwidth in ("25", 1000), ("24", 9000):
        variant = make_film(rate, 20, f"{rate}.m3u8", [*H264, "-g", 50, "-hls_list_size", 0])
        master += [f"#EXT-X-STREAM-INF:BANDWIDTH={bandwidth}", variant.name]
    variant.with_name("master.m3u8").write_text("\n".join(master))
    daemon.start()
    with mpv(served(variant.with_name("master.m3u8"))) as player:
        player.wait_until_playing()
        assert daemon.switches == ["24"]


@pytest.mark.parametrize("local", [True, False])
def test_interlaced_video_switches_once(xorg, daemon, served, local):
    film = make_film("25", options=INTERLACED)
    daemon.start(multiple="lowest")
    with mpv(film if local else served(film)) as player:
        player.wait_until_playing()
        player["deinterlace"] = True
        player.wait_until_playing(5)
        assert daemon.switches == ["50"]


def test_a_filter_that_is_added_in_mid_film_is_followed(xorg, daemon):
    daemon.start()
    with mpv(make_film()) as player:
        player.wait_until_playing()
        player.command("vf", "add", "fps=50")
        player.play_on_for(8)
        assert daemon.switches == ["23.976", "50"]


@pytest.mark.parametrize("filters", ["lavfi=[selectivecolor]", "@smooth:!fps=50"])
def test_a_filter_that_keeps_the_rate_changes_nothing(xorg, daemon, filters):
    daemon.start()
    with mpv(make_film(), f"--vf={filters}") as player:
        player.wait_until_playing()
        assert daemon.switches == ["23.976"]


@pytest.mark.parametrize("options", [["--vf=fps=50"], ["--vf=lavfi=[setpts=PTS*0.95904]"]])
def test_the_users_filter_decides_the_rate_and_not_the_file(xorg, daemon, options):
    daemon.start()
    with mpv(make_film(), *options):
        assert wait_for(lambda: daemon.switches) == ["50"]
