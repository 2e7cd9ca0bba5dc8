"""The sound of real mpv, as the recorder hears it. `make bench ONLY=sound` plays every source."""

import numpy as np
import pytest

from tests.lab import evening
from tests.lab.films import film_with_sound, make_film
from tests.lab.heard import telling_film
from tests.lab.mpv import in_the_dark, mpv
from tests.lab.processes import run, wait_for
from tests.lab.sound import SERVERS
from tests.lab.timings import plain

pytestmark = pytest.mark.recorded


@pytest.mark.parametrize(
    ("source", "seed", "server", "pace"),
    [
        ("live at 29.97, stamps jump", 1, "pipewire", "speed"),
        ("streamed episodes", 2, "pulseaudio", "auto"),
        ("passthrough refused", 3, "pulseaudio", "auto"),
    ],
)
def test_an_evening_sounds_as_without_judderd_but_for_the_holds(source, seed, server, pace):
    alone, ours = (
        evening.spend(source, seed, server, judderd=it, pace=pace) for it in (False, True)
    )
    assert len(ours.switches) == 2
    assert evening.faults(ours, alone) == []


@pytest.fixture
def room(request):
    with evening.room(getattr(request, "param", "pipewire")) as it:
        yield it


def is_all_on_the_tv(room, player, seconds):
    room.hear_out(player)
    tv = room.on_tv()
    assert (tv.lost(), room.on_speakers().seconds) == ([], 0)
    return tv.last == pytest.approx(seconds, abs=0.3)


@pytest.mark.parametrize("room", SERVERS, indirect=True)
@pytest.mark.parametrize("streamed", [False, True], ids=["file", "stream"])
def test_the_film_waits_for_a_named_receiver_that_is_slow_to_return(room, streamed):
    room.daemon.start(settle="1s")
    film, driver = telling_film(seconds=2), room.sound.kind.removesuffix("audio")
    player = room.mpv(room.served(film) if streamed else film, f"--audio-device={driver}/tv")
    room.cut_sound_at_each_switch(player, 2)
    assert is_all_on_the_tv(room, player, 2)


def test_the_film_plays_if_the_receiver_stays_away_and_is_heard_once_it_is_back(room):
    room.daemon.start(settle="1s")
    player = room.mpv(telling_film(seconds=100), "--audio-device=pulse/tv", "--ao=pulse")
    wait_for(lambda: room.daemon.switches)
    room.sound.unplug("tv")
    player.wait_until_playing()
    room.sound.plug("tv")
    wait_for(lambda: room.on_tv().seconds > 0.5)


def test_the_first_second_is_heard_with_two_displays(room):
    room.xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    room.daemon.start(settle="1s")
    player = room.mpv(telling_film(seconds=2), "--geometry=+0+0")
    room.cut_sound_at_each_switch(player, 0.5)
    assert is_all_on_the_tv(room, player, 2)
    assert room.daemon.switches[0] == "23.976"


def test_a_link_that_the_user_made_outlasts_a_switch(room):
    room.daemon.start(allow="[60]")
    player = room.mpv(telling_film(seconds=60), "--audio-device=pipewire/speakers")
    player.wait_until_playing()
    for side in "FL", "FR":
        run("pw-link", "--disconnect", f"mpv:output_{side}", f"speakers:playback_{side}")
        run("pw-link", f"mpv:output_{side}", f"tv:playback_{side}")
    linked_at = wait_for(lambda: room.on_tv().last)
    room.daemon.reload(settle="500ms")
    wait_for(lambda: player.pauses[-2:] == [True, False])
    later = player.place() + 1
    wait_for(lambda: room.on_tv().last > later)
    assert room.on_tv().lost(since=linked_at) == []
    assert room.on_speakers().last < linked_at + 0.1


def test_sound_that_is_added_in_the_dark_is_heard(room):
    room.daemon.start(settle="1s")
    sound = telling_film(seconds=3)
    player = room.mpv(room.served(make_film(seconds=3)), *in_the_dark(f"audio-add {sound}"))
    assert is_all_on_the_tv(room, player, 3)


def test_a_silent_clip_leaves_the_next_film_its_own_format(room):
    room.daemon.start(settle="300ms")
    films = room.served(make_film("25", 1)), telling_film(seconds=2)
    player = room.mpv(*films, "--gapless-audio=yes")
    assert is_all_on_the_tv(room, player, 2)
    assert [it.split()[1:] for it in room.sound.formats()] == [["2ch", "48000Hz"]]


def written(home, *arguments, **options):
    """All that mpv gives its sound device, to the end of the film."""
    pcm = "--ao=pcm", "--ao-pcm-waveheader=no", f"--ao-pcm-file={home}/pcm", "--audio-format=float"
    with mpv(*pcm, *arguments, **options) as player:
        player.play_to_the_end()
    return np.fromfile(home / "pcm", "<f4")


@pytest.mark.parametrize(("hz", "speed"), [(24, 1.001), (25, 25 * 1001 / 24000)])
def test_the_sound_is_sped_up(xorg, daemon, home, hz, speed):
    daemon.start(allow=f"[{hz}]", max_speed_change="5%")
    beeps = film_with_sound("0.5*sin(2*PI*1000*t)*lt(mod(t,5),0.5)", seconds=61, hz=16000)
    loud = np.flatnonzero(abs(written(home, beeps, "--untimed", pace="speed")) > 0.1)
    starts = loud[1:][np.diff(loud) > 16000] / 16000
    assert 55 / (starts[-1] - starts[0]) == pytest.approx(speed, abs=2e-5 if hz == 24 else 5e-4)


def test_the_treble_of_cd_rate_sound_is_kept(xorg, daemon, home):
    """The speed brings in mpv's own resampler, as display sync does."""
    daemon.start(allow="[24]")
    film = film_with_sound("0.5*sin(2*PI*19000*t)", seconds=2, hz=44100)
    middle = written(home, film, pace="speed")[44100 : 44100 * 3 // 2]
    tone_hz = np.argmax(abs(np.fft.rfft(middle))) * 2
    assert 19_005 < tone_hz < 19_025
    assert 20 * np.log10(middle.std() / (0.5 / 2**0.5)) == pytest.approx(0, abs=0.5)
