"""Real mpv, the real daemon and a real Xorg."""

import os
import signal

import pytest

from tests.lab.films import make_film
from tests.lab.mpv import SCRIPT, mpv
from tests.lab.needs import ROOT, program
from tests.lab.processes import run, wait_for
from tests.lab.timings import TV, full_hd, plain
from tests.lab.xorg import mode_name


def test_the_mode_is_set_before_the_first_frame_and_the_film_is_held(xorg, daemon):
    daemon.start(settle=20)
    with mpv(make_film()) as player:
        wait_for(lambda: "23.976 fps on 23.976 Hz (exact)" in player.log)
        assert xorg.rate() == 23.98
        assert player["time-pos"] is None
        assert (player["vo-configured"], player["pause"]) == (False, False)
        player.command("quit")
        player.process.wait(15)  # the hold does not outlast a quit
    wait_for(lambda: xorg.rate() == 60)


def test_the_film_plays_after_the_hold_and_a_kill_restores(xorg, daemon):
    daemon.start(settle="200ms", linger=600)
    with mpv(make_film("25")) as player:
        player.wait_until_playing()
        assert (xorg.rate(), daemon.playbacks[0]["player"]) == (50, "mpv")
        player.process.kill()
        wait_for(lambda: xorg.rate() == 60)


def test_no_switch_means_no_hold(xorg, daemon):
    daemon.start(settle=20)
    with mpv(make_film("30")) as player:
        wait_for(lambda: player["time-pos"], timeout=15)


def test_an_idle_player_switches_and_restores_for_each_file(xorg, daemon):
    daemon.start()
    with mpv("--idle") as player:
        for fps, hz in (("24", 24), ("25", 50)):
            player.command("loadfile", str(make_film(fps)))
            wait_for(lambda hz=hz: xorg.rate() == hz)
            player.command("stop")
            wait_for(lambda: xorg.rate() == 60)


def test_a_playlist_switches_once(xorg, daemon):
    xorg.set_by_hand(full_hd("50"))
    daemon.start(linger=600)
    with mpv(make_film("30", 0.3), make_film("60", 0.3), make_film("15")):
        wait_for(lambda: [it["fps"] for it in daemon.playbacks] == [15])
        assert daemon.switches == ["60"]


def test_a_lasting_speed_switches(xorg, daemon):
    daemon.start(settle="300ms")
    with mpv(make_film("30", audio=True)) as player:
        player.wait_until_playing()
        player["speed"] = 0.8
        wait_for(lambda: player.pauses[-2:] == [True, False] and xorg.rate() == 24)
        assert (xorg.rate(), player["speed"], player["pause"]) == (24, 0.8, False)


def test_only_the_output_under_the_window_changes(xorg, daemon):
    xorg.plug([plain(144), plain(50)], "DUMMY1", ["--pos", "1920x0"])
    xorg.xrandr()  # a probe, after which mpv sees the output as connected
    daemon.start(deny="[75]")  # which the probe added
    with mpv(make_film("25"), "--geometry=64x48+2000+50") as player:
        player.wait_until_playing()
        assert (xorg.rate(), xorg.rate("DUMMY1"), daemon.switches) == (60, 50, ["50"])
        window = run(program("xdotool"), "search", "--class", "mpv").stdout.split()[0]
        run("xdotool", "windowmove", window, 100, 100)
        wait_for(lambda: (xorg.rate(), xorg.rate("DUMMY1")) == (50, 144))


@pytest.mark.parametrize(
    ("place", "x", "options", "output"),
    [
        ("1920x0", 1900, {}, "DUMMY1"),
        ("1920x0", 1860, {}, "DUMMY0"),
        ("1920x0", 1900, {"output": "DUMMY0"}, "DUMMY0"),
        ("0x0", 100, {}, "DUMMY1"),
    ],
    ids=["mostly right", "mostly left", "named", "mirrored"],
)
def test_the_watched_output_switches(xorg, daemon, place, x, options, output):
    xorg.plug([plain(60), plain(48), plain(50), plain(24)], "DUMMY1", ["--pos", place])
    xorg.xrandr()
    if place == "0x0":  # a laptop's panel
        for mode in TV[2:]:
            xorg.xrandr("--delmode", "DUMMY0", mode_name(mode))
    daemon.start()
    with mpv(make_film("24"), f"--geometry=64x48+{x}+50", **options) as player:
        player.wait_until_playing()
        assert [it["output"] for it in daemon.playbacks] == [output]
        assert len(daemon.switches) == 1


@pytest.mark.parametrize(
    "options",
    [
        ["--vo=null"],
        ["--vo=image", "--untimed=no"],
        ["--vo=tct"],
        ["--o=encoded.mkv", "--vo=lavc"],
        ["--wid=0"],
        ["--window-minimized"],
    ],
    ids=lambda options: options[0],
)
def test_nothing_switches_for_a_video_that_nobody_watches(xorg, daemon, home, options):
    daemon.start()
    run(
        program("mpv"),
        "--no-config",
        f"--script={SCRIPT}",
        "--vo=x11",
        *options,
        make_film("24", 2),
        cwd=home,
    )
    assert daemon.switches == []
    if options[0] in ("--vo=null", "--vo=tct"):  # these play in real time, and so are reported
        assert "not on screen" in daemon.client.status()["why"]
    with mpv(make_film("25"), "--wid=0", embedded="yes"):
        wait_for(lambda: daemon.switches == ["50"])


def test_a_short_clip_causes_no_switch_and_no_pacing(xorg, daemon):
    daemon.start(min_duration="15s")
    with mpv(make_film(seconds=4, audio=True), "--keep-open", pace="speed") as player:
        wait_for(lambda: "too short" in daemon.client.status()["why"])
        player.wait_until_playing(1)
        assert (daemon.switches, player["speed"], player.display_fps_override) == ([], 1, 0)


def test_a_passing_speed_causes_no_switch(xorg, daemon):
    daemon.start()
    with mpv(make_film("24")) as player:
        player.wait_until_playing()
        for key in "]", "]", "]", "BS":
            reports = player.log.count("Update,uda")
            player.command("keypress", key)
            wait_for(lambda reports=reports: player.log.count("Update,uda") > reports)
        player.play_on_for(1)
        assert (daemon.switches, player["speed"]) == (["24"], 1)


@pytest.mark.parametrize("tool", ["busctl", "gdbus"])
def test_a_key_turns_judderd_off_and_on(xorg, daemon, home, tool):
    (home / tool).symlink_to(program(tool))
    daemon.start(allow="[24]", audio_delay="{24: 140ms}")
    with mpv(make_film(audio=True), env=os.environ | {"PATH": str(home)}, pace="speed") as player:
        player.command("keybind", "J", "script-binding judderd/toggle")

        def state():
            return xorg.rate(), round(player["speed"], 5), round(player["audio-delay"], 4)

        wait_for(lambda: state() == (24, 1.001, 0.14))
        for hz, speed, delay, shown in (60, 1, 0, "off"), (24, 1.001, 0.14, "on"):
            player.command("keypress", "J")
            wait_for(lambda expected=(hz, speed, delay): state() == expected)
            wait_for(lambda shown=shown: f"judderd: {shown}" in player.log)


def test_music_cover_art_and_stills_are_ignored(xorg, daemon, home):
    still, song = home / "still.png", home / "song.flac"
    run("ffmpeg", "-f", "lavfi", "-i", "testsrc=size=64x48", "-frames:v", 1, still)
    cover = ["-i", still, "-c:v", "copy", "-disposition:v", "attached_pic"]
    run("ffmpeg", "-f", "lavfi", "-i", "sine=d=0.3", *cover, song)
    daemon.start()
    with mpv(
        "--image-display-duration=0.3",
        still,
        song,
        "--{",
        "--vid=no",
        make_film("25", 0.3, audio=True),
        "--}",
        make_film("24"),
    ):
        wait_for(lambda: daemon.switches)
    assert daemon.log.count("mpv plays") == 1
    assert daemon.switches[0] == "24"


def test_fullscreen_only(xorg, daemon):
    daemon.start()
    with mpv(make_film("24"), fullscreen_only="yes") as player:
        player.wait_until_playing()
        assert daemon.switches == []
        for fullscreen, hz in ((True, 24), (False, 60)):
            player["fullscreen"] = fullscreen
            wait_for(lambda hz=hz: xorg.rate() == hz)


@pytest.mark.parametrize("with_bus", [True, False])
def test_with_no_daemon_the_film_just_plays(xorg, request, with_bus):
    if with_bus:
        request.getfixturevalue("bus")
    with mpv(make_film(audio=True)) as player:
        player.wait_until_playing()
        assert (player["speed"], player["video-sync"], xorg.rate()) == (1, "audio", 60)


def test_gdbus_serves_where_busctl_is_missing(xorg, daemon, home):
    (home / "gdbus").symlink_to(program("gdbus"))
    daemon.start()
    with mpv(make_film(), "--idle", env=os.environ | {"PATH": str(home)}) as player:
        wait_for(lambda: player.display_fps_override == pytest.approx(23.97608, abs=1e-5))
        player.command("stop")
        wait_for(lambda: daemon.switches == ["23.976", "60"])


def test_a_restarted_daemon_is_told_again(xorg, daemon):
    daemon.start()
    with mpv(make_film("24")) as player:
        player.wait_until_playing()
        daemon.end(signal.SIGTERM)
        daemon.start()
        player["speed"] = 25 / 24
        wait_for(lambda: xorg.rate() == 50)


def test_a_hung_daemon_keeps_no_film_from_starting_or_quitting(xorg, daemon):
    daemon.start()
    daemon.process.send_signal(signal.SIGSTOP)
    with mpv(make_film("24")) as player:
        player.wait_until_playing()
        player.command("quit")
        player.play_to_the_end()


def test_a_daemon_that_answers_late_still_serves_the_film_once(xorg, daemon):
    daemon.start()
    daemon.process.send_signal(signal.SIGSTOP)
    with mpv(make_film("24")) as player:
        player.wait_until_playing(1)
        daemon.process.send_signal(signal.SIGCONT)
        wait_for(lambda: "24 fps on 24 Hz" in player.log)
        assert (daemon.switches, len(daemon.playbacks)) == (["24"], 1)


@pytest.mark.parametrize(("host", "stale"), [("unix", {}), ("", {"WAYLAND_DISPLAY": "gone"})])
def test_other_ways_to_name_this_machines_display_switch_too(xorg, daemon, host, stale):
    daemon.start()
    names = stale | {"DISPLAY": host + os.environ["DISPLAY"]}
    command = program("mpv"), "--no-config", f"--script={SCRIPT}", "--vo=x11", make_film("24", 1)
    run(*command, env=os.environ | names, check=False)  # a newer libxcb refuses `unix:`
    assert daemon.switches[:1] == ["24"]


def test_the_mode_stays_while_a_script_skips_an_opening_with_no_picture(xorg, daemon):
    daemon.start()
    with mpv(make_film(audio=True)) as player:
        player.wait_until_playing()
        for track, state in ("no", "hidden"), (1, "playing"):
            player["vid"] = track
            wait_for(lambda state=state: daemon.playbacks[0]["state"] == state)
        assert daemon.switches == ["23.976"]


def test_a_sandboxed_player_lives_on_a_lease(xorg, daemon, home):
    """The pid namespace and /.flatpak-info are made by bubblewrap, as Flatpak's are."""
    (home / "info").touch()
    folders = ["/usr", "/etc", "/lib", "/lib64", "/bin", "/proc", home.parent, ROOT]
    sandbox = [program("bwrap"), "--unshare-pid", "--dev", "/dev"]
    sandbox += [word for folder in folders for word in ("--bind-try", folder, folder)]
    sandbox += ["--bind", home / "info", "/.flatpak-info"]
    daemon.start(linger=600)
    with mpv(make_film("24"), wrapper=sandbox) as player:
        wait_for(lambda: xorg.rate() == 24)
        assert "pid" not in daemon.playbacks[0]
        os.killpg(player.process.pid, signal.SIGKILL)
        wait_for(lambda: xorg.rate() == 60)
