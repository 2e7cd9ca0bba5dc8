"""Kodi under the recorder: alone, with its own switching, and with judderd."""

import contextlib
import functools
import os

from tests.lab.bus import private_bus
from tests.lab.daemon import Daemon
from tests.lab.heard import heard, telling_film
from tests.lab.kodi import WaylandTv, kodi, streamed
from tests.lab.processes import judderctl, private_home, wait_for
from tests.lab.sound import sound_server
from tests.lab.sources import broadcast, hls_film
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

HOLD_S = 2
_HOME_HZ, _MID_FILM_MS, _LISTEN_MS = 60, 3000, 2500
_LIVE_FPS, _LIVE_S = "25", 40
_AS_A_STREAM = "-c:a", "ac3", "-b:a", "640k", "-live", 1, "-cluster_time_limit", 200


class RecordedKodi:
    def __init__(self, stack, windowing):
        judderctl("setup", "kodi")
        stack.enter_context(private_bus())
        on_debian13 = "JUDDERD_LAB_DEBIAN13" in os.environ
        self._sound = stack.enter_context(sound_server("pipewire" if on_debian13 else "pulseaudio"))
        if windowing == "wayland":
            self.display = stack.enter_context(WaylandTv())
        else:  # a size that Xorg adds no mode to
            modes = [plain(rate, 568, 450) for rate in (_HOME_HZ, 50, 23.976)]
            self.display = stack.enter_context(dummy_xorg(modes))
        self.address = functools.cache(self._make)
        self.daemon = Daemon(stack).start(settle=f"{HOLD_S}s", min_duration="15s")
        self.kodi = stack.enter_context(kodi(windowing=windowing))
        self.kodi.accept_new_addon()
        self.kodi.call("Settings.ResetSettingValue", setting="audiooutput.streamsilence")

    def listen(self, source, switcher="judderd", *, in_mid_film=False):
        """What was heard until a while after the switch. `switcher` may be "Kodi" or None."""
        address = self.address(source)
        with self._switching(switcher, at_once=not in_mid_film), self._sound.recording() as sound:
            self.kodi.play(address)
            self.kodi.put_sound_first()
            if in_mid_film:
                self.kodi.play_on_for(_MID_FILM_MS)
                self._turn_on(switcher)
            if switcher:
                wait_for(self._has_switched)
            if switcher == "judderd" and not source.startswith("live"):
                self.kodi.wait_for_event("Player.OnResume")
            self.kodi.play_on_for(_LISTEN_MS)
            so_far = heard(sound).last  # silence at the end would not count as a loss
            wait_for(lambda: heard(sound).last > so_far + 0.5, timeout=20)
            result = heard(sound)
            self.kodi.stop()
        wait_for(lambda: not (self._has_switched() or self.daemon.playbacks))
        self.kodi.wait_until_it_knows(_HOME_HZ)
        return result

    def _make(self, source):
        if source == "HTTP":
            return streamed(self.address("file"), ranges=1)
        if source == "HLS":
            return streamed(hls_film())
        if source == "live TS":  # Kodi measures its rate, after some 150 frames with none dropped
            return streamed(broadcast(_LIVE_FPS, _LIVE_S), live=_LIVE_S)
        if source == "live Matroska":  # which states its rate
            stream = telling_film("live.mkv", _LIVE_FPS, _LIVE_S, options=_AS_A_STREAM)
            return streamed(stream, live=_LIVE_S)
        return telling_film()

    def _has_switched(self):
        return round(self.display.rate()) != _HOME_HZ

    @contextlib.contextmanager
    def _switching(self, switcher, at_once):
        self.kodi.set("videoscreen.delayrefreshchange", HOLD_S * 10 * (switcher == "Kodi"))
        self.kodi.set("videoplayer.adjustrefreshrate", 2 * (at_once and switcher == "Kodi"))
        self.daemon.client.call("SetEnabled", "b", at_once and switcher == "judderd")
        yield
        self.kodi.set("videoplayer.adjustrefreshrate", 0)

    def _turn_on(self, switcher):
        if switcher == "judderd":
            self.daemon.client.call("SetEnabled", "b", True)
        elif switcher == "Kodi":  # it chooses a mode whenever the video comes to the front
            self.kodi.set("videoplayer.adjustrefreshrate", 2)
            self.kodi.show("home")
            self.kodi.show("fullscreenvideo")


@contextlib.contextmanager
def recorded_kodi(windowing):
    with private_home(), contextlib.ExitStack() as stack:
        yield RecordedKodi(stack, windowing)
