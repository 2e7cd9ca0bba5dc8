"""Players with no plugin."""

import os
import re
import select
import signal
import socket
from pathlib import Path

import pytest

from judderd.service.mpris.files import local_path, read_video
from tests.lab.films import make_film
from tests.lab.mpris import PLAYER, ROOT, vlc
from tests.lab.needs import intercept, program
from tests.lab.processes import judderctl, run, wait_for
from tests.lab.timings import TV


@pytest.fixture
def server():
    """Stands for the internet. Nothing may connect to it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        assert not select.select([listener], [], [], 0)[0]


def film(rate="24", **options):
    return make_film(rate, seconds=2, **options)


def players(daemon):
    return [playback["player"] for playback in daemon.playbacks]


def holders(daemon):
    return [it["player"] for it in daemon.playbacks if it["holds_display"] and it["active"]]


def spy_on_ffprobe(home, monkeypatch):
    """Gives the file in which its arguments gather."""
    intercept("ffprobe", 'echo "$*" >>~/probed', home, monkeypatch)
    (home / "probed").touch()
    return home / "probed"


def wait_until_seen(daemon, scripted):
    """A later player's film comes and goes, so the daemon has had every earlier signal."""
    last = scripted("last")
    last.set_fullscreen(True)
    last.show(film("25", options=["-y"]))
    wait_for(lambda: "last (MPRIS)" in holders(daemon))
    last.close()
    wait_for(lambda: "last (MPRIS)" not in players(daemon))


def test_vlc_switches_follows_its_playlist_and_speed_and_restores(xorg, daemon):
    daemon.start(mpris=True, linger=600)
    with vlc(make_film(name="50% #1 é?.mkv"), make_film("25")) as player:
        wait_for(lambda: xorg.rate() == 23.98 and players(daemon) == ["vlc (MPRIS)"])
        player.call("Pause")
        player.wait_until("Paused")
        assert players(daemon) == ["vlc (MPRIS)"]
        player.call("Next")
        wait_for(lambda: xorg.rate() == 50)
        player.set_speed(1.2)
        wait_for(lambda: xorg.rate() == 60)
        player.set_speed(1)
        wait_for(lambda: xorg.rate() == 50)
        daemon.reload(mpris=True)
        player.call("Stop")
        wait_for(lambda: xorg.rate() == 60 and len(daemon.switches) >= 5)
    assert daemon.switches == ["23.976", "50", "60", "50", "60"]


def test_the_mode_returns_at_once_when_vlc_is_killed(xorg, daemon):
    daemon.start(mpris=True, linger=600)
    with vlc(make_film("24")) as player:
        wait_for(lambda: xorg.rate() == 24)
        player.process.kill()
        wait_for(lambda: xorg.rate() == 60)


def test_a_second_connection_of_the_process_does_not_delay_that(xorg, daemon, scripted):
    daemon.start(mpris=True, linger=600)
    scripted("idle")
    (playing := scripted()).show(film())
    wait_for(lambda: xorg.rate() == 24)
    playing.close()
    wait_for(lambda: xorg.rate() == 60)


def test_watching_follows_a_reload(xorg, daemon):
    daemon.start(mpris=False)
    with vlc(make_film("24")):
        daemon.reload(mpris=False)
        assert not daemon.playbacks
        for enabled, rate in (True, 24), (False, 60), (True, 24):
            daemon.reload(mpris=enabled)
            wait_for(lambda rate=rate: xorg.rate() == rate)
        assert "numpy" not in Path(f"/proc/{daemon.process.pid}/maps").read_text()
        assert daemon.end(signal.SIGTERM) == 0
        assert xorg.rate() == 60


def test_by_default_only_full_screen_reads_the_file_and_switches(
    xorg, daemon, scripted, home, monkeypatch
):
    probed = spy_on_ffprobe(home, monkeypatch)
    daemon.start()
    (player := scripted()).show(film())
    wait_for(lambda: daemon.playbacks)
    printed = judderctl("status").stdout
    assert "Nothing tells whether fake is in full screen" in printed
    assert "`mpris: yes`" in printed
    assert (daemon.switches, probed.read_text()) == ([], "")
    player.set_fullscreen(True)
    wait_for(lambda: xorg.rate() == 24)
    player.set_fullscreen(False)
    wait_for(lambda: xorg.rate() == 60)
    assert "fake is not in full screen" in judderctl("status").stdout


def test_with_two_displays_and_no_window_nothing_is_guessed(xorg, daemon, scripted):
    xorg.plug(TV, "DUMMY1", ["--pos", "1920x0"])
    daemon.start()
    (player := scripted()).show(film())
    player.set_fullscreen(True)
    wait_for(lambda: "which display fake is on" in daemon.client.status()["why"])
    assert not daemon.switches


def test_a_hosted_player_in_full_screen_waits_until_its_display_is_known(xorg, daemon):
    xorg.plug(TV, "DUMMY1", ["--pos", "1920x0"])
    daemon.start()
    number, plan = daemon.client.play(24.0, embedded=True, fullscreen=True)
    assert "which display" in plan["reason"]
    daemon.client.update(number, 24.0, outputs_under=["DUMMY1"])
    assert (xorg.rate(), xorg.rate("DUMMY1"), daemon.switches) == (60, 24, ["24"])


def test_a_host_with_no_window_to_see_tells_of_full_screen_for_its_plugin(xorg, daemon, scripted):
    daemon.start()
    host = scripted()
    daemon.client.play(24.0, embedded=True, window_pid=os.getpid())
    wait_for(lambda: "whether fake is in full screen" in daemon.client.status()["why"])
    for fullscreen, rate in (True, 24), (False, 60):
        host.set_fullscreen(fullscreen)
        wait_for(lambda rate=rate: xorg.rate() == rate)
    daemon.reload(mpris=True)
    wait_for(lambda: xorg.rate() == 24)


def test_music_and_browsers_are_not_even_read(xorg, daemon, scripted, home, monkeypatch):
    probed = spy_on_ffprobe(home, monkeypatch)
    daemon.start(mpris=True)
    local = film(name="unread.mkv")
    scripted("music").show(local.rename(local.with_suffix(".FLAC")))
    for browser in "chromium.instance7", "firefox.instance_1_2", "plasma-browser-integration":
        scripted(browser).show(film(name="unread.mkv", options=["-y"]))
    scripted("call").set_status("Playing")
    wait_until_seen(daemon, scripted)
    assert set(re.findall(r"(\S+) \(MPRIS\) plays", daemon.log)) == {"chromium", "firefox", "last"}
    assert ([it["fps"] for it in daemon.playbacks], daemon.switches[0]) == ([0, 0], "50")
    assert "unread" not in probed.read_text()


def test_neither_a_music_player_nor_a_false_word_of_full_screen_switches(xorg, daemon, scripted):
    daemon.start()
    music, mistaken = scripted("music", plays=["audio/mp4", "application/ogg"]), scripted()
    music.set_fullscreen(True)
    music.show(clip := film(name="song.mp4"))
    mistaken.show(clip)
    mistaken.signal("(sa{sv}as)", ROOT, mistaken.options({"Fullscreen": True}), [])
    wait_until_seen(daemon, scripted)
    assert daemon.switches[0] == "50"
    assert [(it["player"], it["fps"]) for it in daemon.playbacks] == [("fake (MPRIS)", 0)]


def test_the_player_waits_while_the_screen_is_black(xorg, daemon, scripted):
    daemon.start(mpris=True, settle="300ms")
    (player := scripted()).show(film())
    wait_for(lambda: player.calls == ["Pause", "Play"])
    assert (xorg.rate(), holders(daemon)) == (24, ["fake (MPRIS)"])


def test_a_pause_of_the_users_stays_through_a_switch(xorg, daemon, scripted):
    daemon.start(mpris=True, settle=20)
    (player := scripted()).show(film())
    wait_for(lambda: player.calls == ["Pause"])
    player.set_status("Playing")
    player.set_status("Paused")
    wait_for(lambda: daemon.playbacks[0]["state"] == "paused")
    daemon.client.play(25.0)
    assert daemon.end(signal.SIGTERM) == 0
    assert player.calls == ["Pause"]


def test_a_player_that_the_user_starts_in_the_dark_is_not_paused_again(xorg, daemon, scripted):
    daemon.start(mpris=True, settle=20)
    (player := scripted()).paused = lambda: player.set_status("Playing")
    player.show(film())
    wait_for(lambda: holders(daemon) == ["fake (MPRIS)"])
    player.set_status("Stopped")
    wait_for(lambda: not daemon.playbacks)
    assert (daemon.switches[0], player.calls) == ("24", ["Pause"])


@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGKILL])
def test_a_daemon_that_dies_leaves_no_player_paused(xorg, daemon, scripted, end):
    daemon.start(mpris=True, settle=20)
    (player := scripted()).show(film())
    wait_for(lambda: player.calls == ["Pause"] and xorg.rate() == 24)
    daemon.end(end)
    wait_for(lambda: player.calls == ["Pause", "Play"] and xorg.rate() == 60)


def test_a_bare_path_a_whole_speed_and_a_late_length_are_taken(xorg, daemon, scripted):
    daemon.start(mpris=True)
    growing = film("25", name="é 100%25.mkv", options=["-live", "1"])
    (player := scripted()).show(str(growing))
    wait_for(lambda: "length is not known" in daemon.client.status()["why"])
    player.show(str(growing), length=60e6)
    wait_for(lambda: xorg.rate() == 50)
    player.signal("(sa{sv}as)", PLAYER, player.options({"Rate": 2}), [])
    wait_for(lambda: daemon.playbacks[0]["fps"] == 50)


def test_resting_on_the_last_frame_gives_the_mode_back(xorg, daemon, scripted):
    daemon.start()
    (player := scripted()).show(film(), length=2_000_000)
    player.set_fullscreen(True)
    wait_for(lambda: xorg.rate() == 24)
    player.values["Position"] = player.Variant("x", 1_960_000)
    player.set_status("Paused")
    wait_for(lambda: xorg.rate() == 60)


def test_a_player_that_names_no_file_is_known_by_the_one_it_reads(xorg, daemon, scripted):
    daemon.start(mpris=True)
    with film().open("rb"), film("25").open("ab"):
        scripted().set_status("Playing")
        wait_for(lambda: xorg.rate() == 24)


def test_any_other_playback_comes_first(xorg, daemon, scripted):
    daemon.start(mpris=True)
    scripted().show(film())
    wait_for(lambda: xorg.rate() == 24)
    other, _ = daemon.client.play(25.0, player="plugin")
    wait_for(lambda: players(daemon) == ["plugin"])
    daemon.client.stop(other)
    wait_for(lambda: players(daemon) == ["fake (MPRIS)"] and xorg.rate() == 24)


def test_a_player_with_a_plugin_is_left_to_it(xorg, daemon, scripted):
    daemon.start(mpris=True)
    reported, _ = daemon.client.play(24.0, player="plugin", pid=os.getpid())
    scripted().show(film())
    with vlc(make_film("25")):
        assert players(daemon) == ["plugin"]
        daemon.client.stop(reported)
        wait_for(lambda: players(daemon) == ["vlc (MPRIS)"])
    wait_until_seen(daemon, scripted)
    assert not daemon.playbacks


def test_the_player_that_started_last_decides_unless_it_is_paused(xorg, daemon, scripted):
    daemon.start(mpris=True)
    first, second, pal = scripted("first"), scripted("second"), film("25")
    first.show(film())
    wait_for(lambda: xorg.rate() == 24)
    second.show(pal, only_invalidate=True)
    wait_for(lambda: xorg.rate() == 50)
    second.show(pal, "Paused")
    wait_for(lambda: xorg.rate() == 24 and holders(daemon) == ["first (MPRIS)"])


def test_a_playback_stopped_by_hand_stays_stopped(xorg, daemon, scripted):
    daemon.start(mpris=True)
    scripted().show(film())
    (playback,) = wait_for(lambda: daemon.playbacks)
    judderctl("stop", playback["id"])
    wait_for(lambda: xorg.rate() == 60)
    daemon.reload(mpris=True)
    wait_until_seen(daemon, scripted)
    assert not daemon.playbacks


def test_what_is_no_playing_local_video_is_left_alone(xorg, daemon, scripted, server):
    daemon.start(mpris=True)
    local = film()
    scripted("remote").show(f"{server}/film.mkv")
    scripted("other_host").show(f"file://elsewhere{local}")
    scripted("never_played").show(local, "Paused")
    scripted("kdeconnect.mpris_1").show(local)
    scripted("numeric").show(7)
    garbled = scripted("garbled")
    garbled.signal("(s)", PLAYER)
    wrong = {"Metadata": "x", "Rate": "fast", "PlaybackStatus": 3}
    garbled.signal("(sa{sv}as)", PLAYER, garbled.options(wrong), [])
    scripted("hung", answers=False)
    wait_until_seen(daemon, scripted)
    assert re.findall(r"(\S+) \(MPRIS\) plays", daemon.log) == ["last"]
    assert not daemon.playbacks


@pytest.mark.parametrize("mpris", ["auto", True])
def test_a_stream_that_cannot_be_seen_gets_no_switch_and_status_says_why(
    xorg, daemon, scripted, server, mpris
):
    daemon.start(mpris=mpris)
    scripted("radio", plays=["audio/mpeg"]).show(f"{server}/radio")
    (player := scripted(plays=["audio/mpeg", "video/mp4"])).set_fullscreen(True)
    for url, hz in (f"{server}/film.mkv", 60), (film(), 24), (f"{server}/live", 60):
        player.show(url)
        wait_for(lambda hz=hz: xorg.rate() == hz)
        wait_for(lambda hz=hz: ("no DRM device" in daemon.client.status()["why"]) == (hz == 60))
    wait_for(lambda: daemon.switches == ["24", "60"])
    scripted("fake.instance2", plays=["video/mp4"]).show(f"{server}/live")  # as VLC does
    wait_until_seen(daemon, scripted)
    assert players(daemon) == ["fake (MPRIS)"]


def test_a_player_that_takes_its_name_before_it_can_answer_is_asked_again(xorg, daemon, scripted):
    """As Firefox does, which then never announces that it plays."""
    daemon.start(mpris=True)
    player = scripted(late=film().as_uri())
    wait_for(lambda: player.has_refused)
    wait_for(lambda: xorg.rate() == 24)


def test_a_player_that_at_first_answers_only_in_part_is_asked_again(xorg, daemon, scripted, server):
    """As Clapper may. Only the other part tells that its stream may be a video."""
    daemon.start()
    player = scripted(plays=["video/mp4"], late=f"{server}/film", late_with=ROOT)
    wait_for(lambda: player.has_refused and players(daemon) == ["fake (MPRIS)"])


def test_formats_that_a_player_lists_late_count(xorg, daemon, scripted, server):
    daemon.start()
    (player := scripted()).show(f"{server}/film")
    wait_until_seen(daemon, scripted)
    assert players(daemon) == []
    player.set_formats(["video/mp4"])
    wait_for(lambda: players(daemon) == ["fake (MPRIS)"])


def test_a_stuck_ffprobe_delays_nothing_else(xorg, daemon, scripted, home, monkeypatch):
    stuck = film(name="stuck.mkv")
    hang = 'case "$*" in *stuck*) touch ~/began; exec sleep 600; esac'
    intercept("ffprobe", hang, home, monkeypatch)
    daemon.start(mpris=True)
    scripted().show(stuck)
    wait_for((home / "began").exists)
    wait_until_seen(daemon, scripted)
    assert daemon.end(signal.SIGTERM) == 0


def test_a_missing_ffprobe_is_named(xorg, daemon, scripted, monkeypatch):
    local = film()
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "/nowhere")
        daemon.start(mpris=True)
    scripted().show(local)
    wait_for(lambda: "ffprobe is not installed" in daemon.log)


PLAYLISTS = {
    "list.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{}/a.ts\n#EXT-X-ENDLIST\n",
    "list.ffconcat": "ffconcat version 1.0\nfile '{}/a.ts'\n",
    "list.mpd": '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static" '
    'mediaPresentationDuration="PT9S"><Period><AdaptationSet mimeType="video/mp4">'
    '<Representation id="1" bandwidth="1"><BaseURL>{}/a.mp4</BaseURL></Representation>'
    "</AdaptationSet></Period></MPD>",
}


@pytest.mark.parametrize("name", PLAYLISTS)
def test_a_local_playlist_never_leads_to_the_network(name, home, server):
    (home / name).write_text(PLAYLISTS[name].format(server))
    assert read_video(home / name) is None


def test_music_photos_and_pipes_are_no_video(home):
    inputs = ["-f", "lavfi", "-i", "sine=d=3", "-f", "lavfi", "-i", "color=d=0.04"]
    ffmpeg = program("ffmpeg"), "-v", "error", *inputs
    run(*ffmpeg, "-c:v", "png", "-disposition:v", "attached_pic", home / "song.flac")
    run(*ffmpeg, home / "photo.jpg", home / "photo.png")
    os.mkfifo(home / "pipe.mkv")
    for name in "song.flac", "photo.jpg", "photo.png", "pipe.mkv", "absent.mkv":
        assert read_video(home / name) is None, name
    assert read_video(film()).fps == 24


@pytest.mark.parametrize(
    ("url", "path"),
    [
        ("file:///a%20b/%C3%A9.mkv", "/a b/é.mkv"),
        ("FILE://localhost/a#1?.mkv", "/a#1?.mkv"),
        ("file:///%E9.mkv", "/\udce9.mkv"),
        ("file:///a%00", None),
        ("file://host/a.mkv", None),
        ("smb://host/a.mkv", None),
        ("concat:/a|/b", None),
    ],
)
def test_only_file_urls_of_this_machine_name_a_file(url, path):
    assert local_path(url) == (path and Path(path))
