"""The add-on, as `judderctl setup kodi` installs it, in real Kodi."""

import contextlib
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from Xlib import X
from Xlib.display import Display

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.films import joined, make_film, misstate_frame_length, phone_clip
from tests.lab.kodi import WaylandTv, kodi, stalled, streamed
from tests.lab.needs import ROOT, program
from tests.lab.processes import judderctl, judderctl_json, private_home, run, running, wait_for
from tests.lab.timings import SMALL_TV, plain
from tests.lab.xorg import dummy_xorg

ADDON = "service.judderd"
SHOWS_A_NOTICE = "Window.IsActive(notification)"
FILM = 24000 / 1001
OVER_THE_CLIP = "41s"  # a `min_duration` between the short clip's length and the other films'


def passages(name, *parts):
    film = joined(*parts)
    return film.rename(film.with_name(name))


def misstated(fps, rate="24000/1001"):
    return misstate_frame_length(make_film(rate, name=f"says-{fps:.1f}.mkv"), fps)


def odd_films():
    fields = ["-c:v", "mpeg2video", "-flags", "+ildct+ilme", "-vf", "setfield=tff"]
    return {
        "says 24": misstated(24),
        "says 23": misstated(23),
        "says 42 ms": misstated(1000 / 42),
        "says 60": misstated(60, "60000/1001"),
        "phone": phone_clip(),
        "passage": passages("passage.mkv", (FILM, 2), (30000 / 1001, 8), (FILM, 40)),
        "opening": passages("opening.mkv", (30, 2), (24, 40)),
        "interlaced": make_film("25", name="fields é.ts", options=fields),
        "short": make_film(seconds=40, name="short.mkv"),
    }


def playback_of(lab, **wanted):
    def matching():
        return [it for it in lab.daemon.playbacks if it.items() >= wanted.items()]

    return wait_for(matching)[0]


def enable_in_mid_film(lab):
    """Waits for the add-on, or the next test's film could open while it is still starting."""
    lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=True)
    playback_of(lab)


def kodi_window():
    """Its id, and the x of its corner; None while it is being made anew."""
    search = "search", "--onlyvisible", "--class", "Kodi", "getwindowgeometry", "--shell"
    lines = run(program("xdotool"), *search, check=False).stdout.split()
    found = dict(line.split("=") for line in lines)
    return (found["WINDOW"], int(found["X"])) if found else None


def is_filled(width, height):
    """Whether the screen has the picture's red frame at its edges, and its blue just inside."""
    with contextlib.closing(Display()) as server:

        def colour(share):
            x, y = round(width * share), round(height * share)
            pixel = server.screen().root.get_image(x, y, 1, 1, X.ZPixmap, 0xFFFFFF).data
            return [part > 127 for part in pixel[:3]]

        red, blue = [False, False, True], [True, False, False]
        return list(map(colour, (0.01, 0.12, 0.88, 0.99))) == [red, blue, blue, red]


def released_sources():
    """Those of the first release, whose add-on sends only a rate."""
    git, folder = (program("git"), "-C", ROOT), f"355f242:players/kodi/{ADDON}"
    listing = run(*git, "ls-tree", "--name-only", folder, check=False)
    if listing.returncode:
        pytest.skip("this copy lacks the project's history")
    names = [name for name in listing.stdout.split() if name.endswith(".py")]
    return {name: run(*git, "show", f"{folder}/{name}").stdout for name in names}


def write_all(folder, sources):
    for name, text in sources.items():
        (folder / name).write_text(text)


def start(stack, beside=(), **options):
    """Kodi's first start after the setup."""
    xorg = stack.enter_context(dummy_xorg(SMALL_TV))
    if beside:  # a second monitor's modes
        xorg.plug(beside, "DUMMY1", ["--right-of", "DUMMY0"])
        stack.enter_context(running([program("openbox")]))
        wait_for(lambda: "window id" in run("xprop", "-root", "_NET_SUPPORTING_WM_CHECK").stdout)
    stack.enter_context(private_bus())
    daemon = Daemon(stack, patient=True).start()
    player = stack.enter_context(kodi(**options))
    player.accept_new_addon()
    return SimpleNamespace(xorg=xorg, daemon=daemon, kodi=player)


class TestOneKodi:
    """Kodi is slow to start, so these share one."""

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def home(cls):
        with private_home():
            yield

    @pytest.fixture(scope="class")
    @classmethod
    def shared(cls, home):
        judderctl("setup", "kodi")
        with contextlib.ExitStack() as stack:
            lab = start(stack)
            # All at once, as Kodi remembers what a folder holds.
            lab.film, lab.other, lab.fitting = make_film(), make_film("24"), make_film("30")
            lab.odd, lab.own = odd_films(), make_film(name="own.mkv", audio=True)
            yield lab

    @pytest.fixture
    def lab(self, shared):
        shared.daemon.reload()
        before = len(shared.daemon.switches)
        shared.switches = lambda: shared.daemon.switches[before:]
        yield shared
        if shared.kodi.call("Player.GetActivePlayers"):
            shared.kodi.stop()
        wait_for(lambda: not shared.daemon.playbacks and shared.xorg.rate() == 60)
        shared.kodi.wait_until_it_knows(60)

    def test_the_mode_changes_the_film_waits_and_plays_on_and_the_mode_returns(self, lab):
        lab.daemon.reload(settle="2s")
        asked = time.monotonic()
        lab.kodi.play(lab.film)
        lab.kodi.wait_for_event("Player.OnPause")
        assert lab.xorg.rate() == 23.98
        lab.kodi.wait_for_event("Player.OnResume")
        assert time.monotonic() - asked >= 2
        lab.kodi.wait_until_it_plays_on()
        (playback,) = lab.daemon.playbacks
        assert (playback["player"], playback["fps"]) == ("Kodi", 24000 / 1001)
        assert "kodi" in Path(f"/proc/{playback['pid']}/comm").read_text()
        assert "judderd: 23.976 fps on 23.976 Hz, from the time stamps" in lab.kodi.log
        lab.kodi.wait_until_it_knows(FILM)
        lab.kodi.stop()
        lab.kodi.wait_until_it_knows(60)

    def test_doctor_finds_it_enabled(self, lab):
        checks = judderctl_json("doctor", check=False)["checks"]
        assert [it["status"] for it in checks if it["name"] == "Kodi"] == ["ok"]

    def test_the_next_film_takes_over_with_no_restore_between(self, lab):
        lab.daemon.reload(linger=600)
        lab.kodi.play(lab.film)
        wait_for(lambda: lab.daemon.playbacks)
        before = len(lab.daemon.switches)
        lab.kodi.play(lab.other)
        wait_for(lambda: [playback["fps"] for playback in lab.daemon.playbacks] == [24])
        assert lab.daemon.switches[before:] == ["24"]
        lab.daemon.reload()

    def test_a_slow_stream_and_a_clip_in_a_playlist_cause_no_switch(self, lab):
        lab.daemon.reload(min_duration=OVER_THE_CLIP)  # with no linger
        lab.kodi.play_list(lab.other, lab.odd["short"], streamed(lab.odd["opening"]), lab.other)
        first = playback_of(lab, active=True)["id"]
        with stalled(lab.odd["opening"]):
            lab.kodi.call("Player.GoTo", playerid=1, to="next")
            wait_for(lambda: "too short" in playback_of(lab)["reason"])
            lab.kodi.call("Player.Seek", playerid=1, value={"percentage": 99})
            playback_of(lab, state="loading")
            assert lab.switches() == ["24"]
        playback_of(lab, id=first, state="playing", rate_source="header")

    def test_a_pause_is_reported_and_one_in_the_dark_stays(self, lab):
        def press_pause():
            lab.kodi.events.clear()
            lab.kodi.call("Input.ExecuteAction", action="playpause")

        lab.daemon.reload(settle="20s")
        lab.kodi.play(lab.film)
        lab.kodi.wait_for_event("Player.OnPause")
        assert playback_of(lab)["state"] == "playing"
        wait_for(lambda: lab.kodi.holds(SHOWS_A_NOTICE))
        for state in "paused", "playing", "paused":
            press_pause()
            lab.kodi.wait_for_event("Player.OnPause")
            assert playback_of(lab, state=state)["holds_display"]
        assert lab.switches() == ["23.976"]
        lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=False)  # it ends the hold
        wait_for(lambda: not lab.daemon.playbacks)
        paused = lab.kodi.holds("Player.Paused")
        enable_in_mid_film(lab)
        assert paused

    def test_the_film_waits_for_a_tv_that_was_turned_off_and_on(self, lab):
        lab.daemon.reload(settle="3s")  # a busy Kodi may hear of a short one too late
        lab.kodi.play(lab.other)
        lab.kodi.wait_for_event("Player.OnResume")
        lab.xorg.xrandr("--output", "DUMMY0", "--off")
        wait_for(lambda: not lab.daemon.client.status()["outputs"])
        lab.kodi.events.clear()
        lab.xorg.set_by_hand(SMALL_TV[0])
        lab.kodi.wait_for_event("Player.OnResume")
        lab.kodi.wait_until_it_plays_on()
        assert (lab.switches(), lab.xorg.rate()) == (["24", "24"], 24)
        lab.kodi.wait_until_it_knows(24)

    def test_a_film_that_needs_no_switch_is_not_paused_and_ends_by_itself(self, lab):
        lab.daemon.reload(settle="20s")
        lab.kodi.play(lab.fitting)
        wait_for(lambda: lab.daemon.playbacks)
        lab.kodi.wait_until_it_plays_on()
        lab.kodi.call("Player.Seek", playerid=1, value={"percentage": 99})
        wait_for(lambda: not lab.daemon.playbacks)
        assert "Player.OnPause" not in lab.kodi.events

    def test_it_stands_down_when_kodi_switches_by_itself(self, lab):
        before = lab.daemon.client.status().get("last_playback")
        lab.kodi.set("videoplayer.adjustrefreshrate", 2)
        try:
            lab.kodi.play(lab.film)
            wait_for(lambda: "judderd: Standing down" in lab.kodi.log)
            assert not lab.daemon.playbacks
            lab.kodi.stop()
        finally:
            lab.kodi.set("videoplayer.adjustrefreshrate", 0)
        assert lab.daemon.client.status().get("last_playback") == before

    def test_with_no_daemon_the_film_just_plays(self, lab):
        lab.daemon.end(signal.SIGTERM)
        try:
            lab.kodi.play(lab.film)
            wait_for(lambda: "run judderctl doctor" in lab.kodi.log)
            lab.kodi.wait_until_it_plays_on()
        finally:
            lab.daemon.start()

    def test_disabling_it_ends_the_playback_and_enabling_it_starts_one(self, lab):
        lab.kodi.play(lab.other)
        wait_for(lambda: lab.xorg.rate() == 24)
        for enabled, rate in (False, 60), (True, 24):
            lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=enabled)
            wait_for(lambda rate=rate: lab.xorg.rate() == rate)

    def test_a_pause_of_the_users_stays(self, lab):
        lab.kodi.play(lab.other)
        wait_for(lambda: lab.daemon.playbacks)
        lab.kodi.call("Player.PlayPause", playerid=1, play=False)
        wait_for(lambda: lab.kodi.holds("Player.Paused"))
        lab.daemon.reload(settle="20s")
        playback_of(lab, state="paused")
        judderctl("off")  # a switch under the pause
        judderctl("on")
        lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=False)  # it ends any hold
        wait_for(lambda: not lab.daemon.playbacks)
        paused = lab.kodi.holds("Player.Paused")
        enable_in_mid_film(lab)
        assert (paused, lab.switches()) == (True, ["24", "60"])

    @pytest.mark.parametrize(
        ("name", "fps", "switches"),
        [
            ("says 24", FILM, ["23.976"]),
            ("says 42 ms", FILM, ["23.976"]),
            ("says 60", 60000 / 1001, ["59.94"]),
            ("phone", 30, []),
            ("passage", FILM, ["23.976"]),
            ("opening", 24, ["24"]),
            ("interlaced", 25, ["50"]),
        ],
    )
    def test_a_local_file_gets_the_rate_of_its_stamps(self, lab, name, fps, switches):
        lab.kodi.play(lab.odd[name])
        playback = playback_of(lab, active=True)
        assert (playback["fps"], playback["rate_source"]) == (fps, "stamps")
        lab.kodi.wait_until_it_plays_on()
        assert lab.switches() == switches

    def test_a_short_clip_causes_no_switch(self, lab):
        lab.daemon.reload(min_duration=OVER_THE_CLIP)
        for clip in lab.odd["short"], streamed(lab.odd["short"]):
            lab.kodi.play(clip)
            wait_for(lambda: any("too short" in it["reason"] for it in lab.daemon.playbacks))
            lab.kodi.stop()
            wait_for(lambda: not lab.daemon.playbacks)
        assert lab.switches() == []

    def test_a_stream_with_an_unusual_rate_waits_for_kodis_measurement(self, lab):
        def announced():
            changes = lab.daemon.client.signals("PropertiesChanged")
            return [it for _, changed, _ in changes for it in changed.get("Displays", ())]

        before = len(announced())
        lab.kodi.play(streamed(lab.odd["says 23"]))
        playback_of(lab, active=True, rate_source="header")
        assert any(
            it.get("fps") == 23 and "in doubt" in it["reason"] for it in announced()[before:]
        )
        assert lab.switches() == ["23.976"]

    def test_a_stream_that_states_a_common_rate_wrongly_is_put_right(self, lab):
        lab.kodi.play(streamed(lab.odd["says 24"]))
        wait_for(lambda: [it["fps"] for it in lab.daemon.playbacks] == [FILM], timeout=120)
        assert lab.switches() == ["24"]  # the last digits are not worth a second switch

    def test_a_streams_passage_at_another_rate_is_not_followed(self, lab):
        def has_measured(fps):
            """A busy Kodi may miss the passage. By 35 s it could no longer cause a switch."""
            label = lab.kodi.label("Player.Process(videofps)")
            return label == fps or lab.kodi.position_ms() > 35_000

        lab.kodi.play(streamed(lab.odd["passage"]))
        for fps in "29.970", "23.976":
            wait_for(lambda fps=fps: has_measured(fps))
        lab.kodi.wait_until_it_plays_on()
        assert lab.switches() == ["23.976"]

    def test_only_a_lasting_tempo_is_followed_and_the_way_back_is_quick(self, lab):
        lab.kodi.set("videoplayer.usedisplayasclock", True)  # Kodi has no tempo without it
        try:
            lab.kodi.play(lab.film)
            playback_of(lab, active=True)
            for step, tempo in ("up", 1.1), ("up", 1.2), ("down", 1.1), ("down", 1), ("up", 1.1):
                lab.kodi.step_tempo(step, tempo)
                lab.kodi.wait_until_it_plays_on()
            assert lab.switches() == ["23.976"]
            wait_for(lambda: len(lab.switches()) == 2)
            assert lab.daemon.playbacks[0]["fps"] == pytest.approx(FILM * 1.1, abs=0.001)
            lab.kodi.step_tempo("down", 1)
            wait_for(lambda: lab.switches()[2:] == ["23.976"])
        finally:
            lab.kodi.set("videoplayer.usedisplayasclock", False)

    def test_a_video_behind_the_menus_waits_until_it_is_watched(self, lab):
        lab.kodi.play_list(lab.fitting, lab.other)
        playback_of(lab, active=True)
        lab.kodi.show("home")
        lab.kodi.start("Player.GoTo", playerid=1, to="next")
        assert "not on screen" in playback_of(lab, fps=24)["reason"]
        assert lab.switches() == []
        lab.kodi.show("fullscreenvideo")
        wait_for(lambda: lab.switches() == ["24"])
        lab.kodi.show("home")
        lab.kodi.wait_until_it_plays_on()
        assert lab.switches() == ["24"]

    def test_off_and_on_hold_the_film_and_move_the_audio_delay(self, lab):
        lab.daemon.reload(settle="3s", audio_delay="{23.976: 140ms}")
        lab.kodi.play(lab.film)
        for command, offset in (None, -150), ("off", 0), ("on", -150):
            if command:
                lab.kodi.events.clear()
                judderctl(command)
            lab.kodi.wait_for_event("Player.OnPause")
            lab.kodi.wait_for_event("Player.OnResume")
            assert lab.kodi.audio_offset_ms == offset
        lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=False)
        wait_for(lambda: not lab.daemon.playbacks)
        offset = lab.kodi.audio_offset_ms
        enable_in_mid_film(lab)
        assert offset == 0

    def test_kodi_stores_the_users_audio_offset_and_never_ours(self, lab):
        def play(film, offset):
            lab.kodi.play(film)
            wait_for(lambda: lab.kodi.audio_offset_ms == offset)

        def stored(offset):
            wait_for(lambda: lab.kodi.stored_offsets_ms == {lab.own.name: offset})

        lab.daemon.reload(linger=600, audio_delay="{23.976: 100ms, 24: 200ms}")
        play(lab.own, -100)
        lab.kodi.call("Player.SetAudioDelay", playerid=1, offset=-0.05)  # the user's is now 50
        lab.kodi.stop()
        stored(50)
        play(lab.own, -50)
        play(lab.own, -50)
        lab.kodi.wait_until_it_plays_on()
        assert lab.kodi.audio_offset_ms == -50
        lab.kodi.call("Player.SetAudioDelay", playerid=1, offset=0.0)
        lab.kodi.wait_until_it_plays_on()
        play(lab.other, -200)
        stored(100)
        play(lab.own, 0)  # the two cancel out, and Kodi drops the row
        lab.kodi.call("Player.Seek", playerid=1, value={"percentage": 99})
        wait_for(lambda: not lab.daemon.playbacks)
        stored(100)
        lab.daemon.reload()
        judderctl("off")  # which ends the linger
        judderctl("on")

    def test_the_audio_delay_is_withdrawn_while_kodi_asks_a_question(self, lab):
        lab.daemon.reload(audio_delay="{60: 100ms}")
        lab.kodi.play(lab.fitting)
        wait_for(lambda: lab.kodi.audio_offset_ms == -100)
        lab.kodi.show("yesnodialog")
        wait_for(lambda: lab.kodi.audio_offset_ms == 0)
        lab.kodi.call("Input.Back")
        wait_for(lambda: lab.kodi.audio_offset_ms == -100)

    def test_there_is_no_audio_delay_with_a_database_out_of_reach(self, lab, stack):
        settings = Path.home() / ".kodi/userdata/advancedsettings.xml"
        database = "<videodatabase><type>mysql</type></videodatabase>"
        settings.write_text(f"<advancedsettings>{database}</advancedsettings>")
        stack.callback(settings.unlink)
        lab.daemon.reload(audio_delay="{60: 100ms}")
        lab.kodi.play(lab.fitting)
        wait_for(lambda: "judderd: no audio delay" in lab.kodi.log)
        assert lab.kodi.audio_offset_ms == 0

    def test_the_released_addon_still_works(self, lab, stack):
        def reinstall(install):
            readies = lab.kodi.log.count("judderd: ready")
            lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=False)
            install()
            lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=True)
            wait_for(lambda: lab.kodi.log.count("judderd: ready") > readies)

        folder = Path.home() / ".kodi/addons" / ADDON
        today = {path.name: path.read_text() for path in folder.glob("*.py")}
        released = released_sources()
        stack.callback(reinstall, lambda: write_all(folder, today))
        reinstall(lambda: write_all(folder, released))
        lab.daemon.reload(settle="500ms")
        lab.kodi.play(lab.film)
        lab.kodi.wait_for_event("Player.OnResume")
        assert (lab.switches(), playback_of(lab)["rate_source"]) == (["23.976"], "player")
        lab.kodi.stop()
        wait_for(lambda: lab.xorg.rate() == 60)


def test_a_notice_is_shown_though_another_is_just_fading_out(stack):
    judderctl("setup", "kodi")
    lab = start(stack)
    lab.daemon.process.send_signal(signal.SIGSTOP)
    lab.kodi.call("GUI.ShowNotification", title="Kodi", message="Hello", displaytime=5000)
    wait_for(lambda: lab.kodi.holds(SHOWS_A_NOTICE))
    lab.kodi.play(make_film(seconds=120))
    wait_for(lambda: not lab.kodi.holds(SHOWS_A_NOTICE))
    lab.daemon.end(signal.SIGKILL)  # which fails the add-on's call at once
    wait_for(lambda: "run judderctl doctor" in lab.kodi.log and lab.kodi.holds(SHOWS_A_NOTICE))


def test_a_warning_that_found_no_place_is_shown_with_the_next_film(stack):
    judderctl("setup", "kodi")
    lab = start(stack)
    lab.daemon.end(signal.SIGKILL)
    lab.kodi.call("GUI.ShowNotification", title="Kodi", message="Hello", displaytime=600_000)
    wait_for(lambda: lab.kodi.holds(SHOWS_A_NOTICE))
    film = make_film(seconds=120)
    lab.kodi.play(film)
    wait_for(lambda: "run judderctl doctor" in lab.kodi.log)
    lab.kodi.stop()
    lab.kodi.call("GUI.ShowNotification", title="Kodi", message="Bye", displaytime=1500)
    wait_for(lambda: not lab.kodi.holds(SHOWS_A_NOTICE))
    lab.kodi.play(film)
    wait_for(lambda: lab.kodi.holds(SHOWS_A_NOTICE))
    assert lab.kodi.log.count("run judderctl doctor") == 2


def test_kodi_fills_the_screen_at_the_videos_size_and_afterwards(stack):
    judderctl("setup", "kodi")
    lab = start(stack, beside=[plain(75)])
    lab.xorg.plug([*SMALL_TV, plain(24, 512, 384)])
    lab.daemon.reload(resolution="video")
    framed = "drawbox=c=blue:t=fill,drawbox=c=red:t=4"
    lab.kodi.play(make_film("24", options=["-vf", framed]))
    for command, size in ("on", (512, 384)), ("off", (640, 480)), ("on", (512, 384)):
        judderctl(command)
        wait_for(lambda size=size: is_filled(*size))
        assert lab.xorg.geometry() == "{}x{}+0+0".format(*size)
        assert lab.xorg.geometry("DUMMY1") == "640x480+640+0"
    os.kill(lab.daemon.playbacks[0]["pid"], signal.SIGKILL)
    wait_for(lambda: (lab.xorg.geometry(), lab.xorg.rate()) == ("640x480+0+0", 60))


def test_the_monitor_is_the_one_that_kodi_is_on_or_the_tv_that_mirrors_it(stack):
    judderctl("setup", "kodi")
    lab = start(stack, beside=[*SMALL_TV, plain(25)])
    film = make_film("24")
    window = wait_for(kodi_window)[0]
    run("xdotool", "windowmove", "--sync", window, 640, 0)
    with lab.xorg.recording() as changed:
        lab.kodi.play(film)
        wait_for(lambda: lab.xorg.rate("DUMMY1") == 24)
        wait_for(lambda: (new := kodi_window()) and new[0] != window and new[1] == 640)
        lab.kodi.stop()
        wait_for(lambda: lab.xorg.rate("DUMMY1") == 60)
        lab.xorg.xrandr("--output", "DUMMY1", "--same-as", "DUMMY0")
        lab.kodi.play(film)
        wait_for(lambda: lab.xorg.rate("DUMMY1") == 24)
        assert set(changed()) == {"DUMMY1"}


def test_a_minimised_kodi_plays_on_in_the_users_mode_and_stays_minimised(stack):
    judderctl("setup", "kodi")
    lab = start(stack, beside=[plain(75)])
    lab.daemon.reload(settle="1s", linger="1s")
    first = wait_for(kodi_window)[0]
    lab.kodi.play(make_film("24", seconds=120))
    lab.kodi.wait_for_event("Player.OnResume")
    wait_for(lambda: (new := kodi_window()) and new[0] != first)
    lab.kodi.wait_until_it_plays_on()
    window = kodi_window()

    def minimise():
        lab.kodi.events.clear()
        run("xdotool", "windowminimize", window[0])
        wait_for(lambda: lab.xorg.rate() == 60)
        lab.kodi.wait_until_it_plays_on()
        assert playback_of(lab)["state"] == "hidden"
        assert (kodi_window(), "Player.OnPause" in lab.kodi.events) == (None, False)

    minimise()
    run("xdotool", "windowactivate", window[0])
    lab.kodi.wait_for_event("Player.OnResume")
    assert (lab.xorg.rate(), kodi_window()) == (24, window)
    minimise()
    lab.kodi.stop()
    wait_for(lambda: not lab.daemon.playbacks)
    assert (lab.daemon.switches, kodi_window()) == (["24", "60", "24", "60"], None)
    lab.kodi.call("Application.Quit")  # its last act is to set the mode that it knows
    assert lab.kodi.process.wait(120) == 0
    wait_for(lambda: lab.xorg.rate() == 60 and not lab.daemon.playbacks)


def test_the_settings_apply_and_the_mode_returns_when_kodi_is_killed(stack, home):
    judderctl("setup", "kodi")
    settings = home / ".kodi/userdata/addon_data" / ADDON / "settings.xml"
    settings.parent.mkdir(parents=True)
    values = {"pause": "false", "notify": "false", "output": "DUMMY1"}
    items = "".join(f'<setting id="{key}">{value}</setting>' for key, value in values.items())
    settings.write_text(f'<settings version="2">{items}</settings>')
    lab = start(stack)
    lab.xorg.plug(SMALL_TV, "DUMMY1", ["--right-of", "DUMMY0"])
    lab.daemon.reload(linger=600, settle="20s")
    lab.kodi.play(make_film())
    wait_for(lambda: lab.xorg.rate("DUMMY1") == 23.98)
    lab.kodi.wait_until_it_plays_on()
    assert lab.xorg.rate() == 60
    assert "Player.OnPause" not in lab.kodi.events
    assert not lab.kodi.holds(SHOWS_A_NOTICE)
    os.kill(lab.daemon.playbacks[0]["pid"], signal.SIGKILL)
    wait_for(lambda: lab.xorg.rate("DUMMY1") == 60)


def test_the_mode_returns_after_kodi_has_quit_during_a_film(stack):
    judderctl("setup", "kodi")
    lab = start(stack)
    lab.daemon.reload(audio_delay="{23.976: 100ms}")
    lab.kodi.play(make_film())
    wait_for(lambda: lab.xorg.rate() == 23.98 and lab.kodi.audio_offset_ms == -100)
    lab.kodi.wait_until_it_knows(FILM)
    lab.kodi.call("Application.Quit")
    assert lab.kodi.process.wait(120) == 0
    wait_for(lambda: lab.xorg.rate() == 60 and not lab.daemon.playbacks)
    assert "judderd: ended" in lab.kodi.log  # by itself: Kodi kills an add-on that takes 5 s
    assert lab.kodi.stored_offsets_ms == {}


def test_a_hung_daemon_holds_up_neither_a_film_nor_kodis_exit(stack):
    judderctl("setup", "kodi")
    lab = start(stack)
    lab.daemon.process.send_signal(signal.SIGSTOP)
    lab.kodi.play(make_film())
    lab.kodi.wait_until_it_plays_on()
    assert "Player.OnPause" not in lab.kodi.events
    lab.kodi.call("Application.Quit")
    assert lab.kodi.process.wait(120) == 0
    assert "judderd: ended" in lab.kodi.log
    lab.daemon.process.send_signal(signal.SIGCONT)
    lab.daemon.client.call("Choose", "da{sv}", 24, {})  # after the calls that were left waiting
    wait_for(lambda: lab.xorg.rate() == 60 and not lab.daemon.playbacks)


def test_a_sandboxed_kodi_lives_on_a_lease(stack):
    judderctl("setup", "kodi")
    lab = start(stack, flatpak=True)
    lab.kodi.play(make_film(seconds=120))
    wait_for(lambda: lab.xorg.rate() == 23.98 and lab.daemon.playbacks)
    assert "pid" not in lab.daemon.playbacks[0]
    lab.daemon.end(signal.SIGKILL)
    lab.daemon.start(linger=600)
    wait_for(lambda: lab.daemon.playbacks and lab.xorg.rate() == 23.98)
    os.killpg(lab.kodi.process.pid, signal.SIGKILL)
    wait_for(lambda: lab.xorg.rate() == 60)


def test_on_wayland_the_mode_changes_and_returns(bus, stack):
    judderctl("setup", "kodi")
    desktop = stack.enter_context(WaylandTv())
    daemon = Daemon(stack, patient=True).start()
    player = stack.enter_context(kodi(windowing="wayland"))
    player.accept_new_addon()
    player.play(make_film())
    wait_for(lambda: desktop.shows(23.976))
    assert daemon.client.status()["backend"] == "mutter"
    player.wait_until_it_plays_on()
    player.stop()
    wait_for(lambda: desktop.shows(60))
