"""The add-on, as `judderctl setup kodi` installs it, in real Kodi."""

import contextlib
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.desktops import Mutter
from tests.lab.films import make_film
from tests.lab.kodi import kodi
from tests.lab.processes import judderctl, judderctl_json, private_home, wait_for
from tests.lab.timings import SMALL_TV, plain
from tests.lab.xorg import dummy_xorg

ADDON = "service.judderd"


def start(stack, **options):
    """Kodi's first start after the setup."""
    xorg = stack.enter_context(dummy_xorg(SMALL_TV))
    stack.enter_context(private_bus())
    daemon = Daemon(stack).start()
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
            slowed = "settb=1/1200,setpts=if(lt(N\\,60)\\,N*40\\,N*50-600)"  # 30 fps, then 24
            options = ["-vf", slowed, "-fps_mode", "passthrough", "-enc_time_base", "1:1200"]
            lab.mixed = make_film("30", name="mixed.mkv", options=options)
            yield lab

    @pytest.fixture
    def lab(self, shared):
        shared.daemon.reload()
        yield shared
        if shared.kodi.call("Player.GetActivePlayers"):
            shared.kodi.stop()
        wait_for(lambda: not shared.daemon.playbacks and shared.xorg.rate() == 60)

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
        assert "judderd: 23.976 fps on 23.976 Hz" in lab.kodi.log
        wait_for(lambda: "23.98" in lab.kodi.label("System.ScreenResolution"))
        lab.kodi.stop()
        wait_for(lambda: "60.00" in lab.kodi.label("System.ScreenResolution"))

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

    def test_a_film_that_needs_no_switch_is_not_paused_and_ends_by_itself(self, lab):
        lab.daemon.reload(settle="20s")
        lab.kodi.play(lab.fitting)
        wait_for(lambda: lab.daemon.playbacks)
        lab.kodi.wait_until_it_plays_on()
        lab.kodi.call("Player.Seek", playerid=1, value={"percentage": 99})
        wait_for(lambda: not lab.daemon.playbacks)
        assert "Player.OnPause" not in lab.kodi.events

    def test_it_stands_down_when_kodi_switches_by_itself(self, lab):
        plays = lab.daemon.log.count("Kodi plays")
        lab.kodi.set("videoplayer.adjustrefreshrate", 2)
        try:
            lab.kodi.play(lab.film)
            wait_for(lambda: "judderd: Standing down" in lab.kodi.log)
            lab.kodi.stop()
        finally:
            lab.kodi.set("videoplayer.adjustrefreshrate", 0)
        assert lab.daemon.log.count("Kodi plays") == plays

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
        # Enabled, it switches under the pause; disabled, it would end a pause of its own.
        for enabled in False, True, False:
            lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=enabled)
            wait_for(lambda enabled=enabled: (lab.xorg.rate() == 24) == enabled)
        paused = lab.kodi.holds("Player.Paused")
        lab.kodi.call("Addons.SetAddonEnabled", addonid=ADDON, enabled=True)
        assert paused

    def test_a_rate_that_changes_within_the_film_is_followed(self, lab):
        lab.kodi.play(lab.mixed)
        wait_for(lambda: lab.xorg.rate() == 24)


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
    assert "fps on" not in lab.kodi.log
    os.kill(lab.daemon.playbacks[0]["pid"], signal.SIGKILL)
    wait_for(lambda: lab.xorg.rate("DUMMY1") == 60)


def test_the_mode_returns_after_kodi_has_quit_during_a_film(stack):
    judderctl("setup", "kodi")
    lab = start(stack)
    lab.kodi.play(make_film())
    wait_for(lambda: lab.xorg.rate() == 23.98)
    wait_for(lambda: "23.98" in lab.kodi.label("System.ScreenResolution"))
    lab.kodi.call("Application.Quit")
    assert lab.kodi.process.wait(120) == 0
    wait_for(lambda: lab.xorg.rate() == 60 and not lab.daemon.playbacks)
    assert "didn't stop" not in lab.kodi.log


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


class SmallMutter(Mutter):
    modes = tuple(plain(rate, 1000, 750) for rate in (60, 23.976))

    def set_by_hand(self, hz):
        self.apply((0, 0, 1.0, 0, True, {self.output: f"1000x750@{hz:.3f}"}))


def test_on_wayland_the_mode_changes_and_returns(bus, stack):
    judderctl("setup", "kodi")
    desktop = stack.enter_context(SmallMutter())
    os.environ["WAYLAND_DISPLAY"] = "wayland-0"
    daemon = Daemon(stack).start()
    player = stack.enter_context(kodi(windowing="wayland"))
    player.accept_new_addon()
    player.play(make_film())
    wait_for(lambda: desktop.shows(23.976))
    assert daemon.client.status()["backend"] == "mutter"
    player.wait_until_it_plays_on()
    player.stop()
    wait_for(lambda: desktop.shows(60))
