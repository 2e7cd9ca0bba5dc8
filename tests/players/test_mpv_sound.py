"""The sound of real mpv, recorded while the script paces and holds it."""

import re

import numpy as np
import pytest

from tests.lab import ramp
from tests.lab.films import film_with_sound
from tests.lab.mpv import SCRIPT, mpv
from tests.lab.processes import run, wait_for
from tests.lab.sound import RECORDED_MPV, sound_server
from tests.lab.timings import plain

STEERS_AT_RANDOM = f"""
package.path = "{SCRIPT}/?.lua;" .. package.path
local resampler = require "resampler"
mp.add_periodic_timer(0.1, function()
    if mp.get_property_number("time-pos", 0) > 0.3 then
        resampler.play_at(1 + math.random() * 0.002)
        resampler.shift((math.random() - 0.5) * 0.008)
    end
end)
"""


def written(home, *arguments, **options):
    """All that mpv gives its sound device, to the end of the film."""
    pcm = "--ao=pcm", "--ao-pcm-waveheader=no", f"--ao-pcm-file={home}/pcm", "--audio-format=float"
    with mpv(*pcm, *arguments, **options) as player:
        player.play_to_the_end()
    return np.fromfile(home / "pcm", "<f4"), player.log


@pytest.mark.parametrize(("hz", "speed"), [(24, 1.001), (25, 25 * 1001 / 24000)])
def test_the_sound_is_sped_up_and_keeps_to_its_stamps(xorg, daemon, home, hz, speed):
    """mpv shows the picture whose stamp the sound has, so these keep both together."""
    daemon.start(allow=f"[{hz}]", max_speed_change="5%")
    beeps = film_with_sound("0.5*sin(2*PI*1000*t)*lt(mod(t,5),0.5)", seconds=61, hz=16000)
    samples, log = written(home, beeps, "--untimed", "--af=lavfi=[silencedetect=n=0.1:d=1]")
    loud = np.flatnonzero(abs(samples) > 0.1)
    starts = loud[1:][np.diff(loud) > 16000] / 16000
    assert 55 / (starts[-1] - starts[0]) == pytest.approx(speed, abs=2e-5 if hz == 24 else 5e-4)
    stamps = [float(it) for it in re.findall(r"silence_end: ([\d.]+)", log)][:12]
    assert stamps == pytest.approx(range(5, 61, 5), abs=0.002 if hz == 24 else 0.02)


def test_steering_makes_no_click(xorg, home):
    (home / "steer.lua").write_text(STEERS_AT_RANDOM)
    film = film_with_sound("0.5*sin(2*PI*1000*t)", seconds=8)
    samples, log = written(home, film, f"--script={home}/steer.lua", script=False)
    assert log.count('value="@judderd-in') > 2
    # Each sample of a pure tone follows from the two before it. One lost sample would leave 0.06.
    unexplained = np.convolve(samples, [1, -2 * np.cos(2 * np.pi / 48), 1], "valid")
    assert abs(unexplained[:-100]).max() < 0.002


def test_steering_after_a_long_jump_causes_no_seek_and_no_warning(xorg, home):
    """The filters' stamps are then seconds apart, which mpv may take for sound that they hold."""
    (home / "steer.lua").write_text(STEERS_AT_RANDOM.replace("1 + math.random() * 0.002", "1.004"))
    run("ffmpeg", "-f", "lavfi", "-i", "anullsrc=r=8000:cl=mono", "-t", 2000, home / "long.flac")
    with mpv(home / "long.flac", f"--script={home}/steer.lua", script=False) as player:
        wait_for(lambda: player["af"])
        player.command("seek", 1800, "absolute")
        player.wait_until_playing(1800.5)
        wait_for(lambda: player.log.count("playback restart") > 1)
        start = len(player.log)
        wait_for(lambda: player.log[start:].count('value="@judderd-in') > 4)
        assert not re.findall("playback restart|deprecated", player.log[start:])


def test_steered_sound_keeps_to_its_stamps_for_an_hour(xorg, home):
    (home / "steer.lua").write_text(STEERS_AT_RANDOM)
    minute = "aevalsrc='0.5*sin(2*PI*1000*t)*lt(t,0.5)':s=8000:d=60,aloop=60:480000"
    run("ffmpeg", "-f", "lavfi", "-i", minute, home / "hour.wav")
    listens = "--af=lavfi=[silencedetect=n=0.1:d=1]"
    _, log = written(home, home / "hour.wav", f"--script={home}/steer.lua", listens, script=False)
    assert log.count('value="@judderd-in') > 2
    stamps = [float(it) for it in re.findall(r"silence_end: ([\d.]+)", log)][:60]
    assert stamps == pytest.approx(range(60, 3601, 60), abs=0.02)


@pytest.mark.parametrize("pace", ["auto", "sync"])
def test_the_treble_of_cd_rate_sound_is_kept(xorg, daemon, home, pace):
    daemon.start(allow="[24]")
    film = film_with_sound("0.5*sin(2*PI*19000*t)", seconds=2, hz=44100)
    # The speed brings in mpv's own resampler, as display sync does where it holds.
    resampled = ["--speed=1.0005", "--audio-pitch-correction=no"] * (pace == "sync")
    samples, _ = written(home, film, *resampled, pace=pace)
    middle = samples[44100 : 44100 * 3 // 2]
    tone_hz = np.argmax(abs(np.fft.rfft(middle))) * 2
    assert 19_005 < tone_hz < 19_025
    assert 20 * np.log10(middle.std() / (0.5 / 2**0.5)) == pytest.approx(0, abs=0.5)


@pytest.fixture
def recording(stack):
    return stack.enter_context(stack.enter_context(sound_server()).recording())


def heard_up_to(recording, moment):
    wait_for(lambda: ramp.heard(recording.samples()).max(initial=0) > moment)
    return ramp.heard(recording.samples())


@pytest.mark.parametrize("case", ["two displays", "stream", "one display"])
def test_the_first_second_is_heard(xorg, daemon, recording, served, case):
    if case == "two displays":
        xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    daemon.start(settle="500ms")
    film = ramp.ramp_film()
    with mpv(served(film) if case == "stream" else film, *RECORDED_MPV, "--geometry=+0+0"):
        moments = heard_up_to(recording, 11.5)
    assert (daemon.switches[0], ramp.gaps(moments)) == ("23.976", [])
    assert moments[0] < 10.03


@pytest.mark.parametrize("device", ["auto", "pulse/lab"])
def test_a_switch_in_mid_film_loses_no_sound(xorg, daemon, recording, device):
    daemon.start()
    with mpv(ramp.ramp_film(), *RECORDED_MPV, f"--audio-device={device}") as player:
        player.wait_until_playing(1)
        daemon.reload(allow="[24]", settle=2)
        wait_for(lambda: player.is_held and player["current-ao"] == "null")
        moments = heard_up_to(recording, 10 + player["time-pos"] + 1)
        assert (player["current-ao"], player["audio-device"]) == ("pulse", device)
    assert ramp.gaps(moments) == []


def test_a_broadcast_with_rare_key_frames_goes_on_where_it_was(xorg, daemon, home):
    inputs = "-f", "lavfi", "-i", "testsrc=size=64x48:rate=24", "-f", "lavfi", "-i", "sine"
    run("ffmpeg", *inputs, "-t", 30, "-c:v", "libx264", "-g", 96, home / "tv.ts")
    daemon.start()
    with mpv(home / "tv.ts", "--start=8") as player:
        player.wait_until_playing(9)
        daemon.reload(allow="[60]", settle=2)
        wait_for(lambda: player.is_held)
        player["pause"] = True
        wait_for(lambda: not player.is_held and not player["seeking"])
        switched_at = float(re.findall(r"seek.*target=\"([\d.]+)", player.log)[0])
        wait_for(lambda: player["time-pos"] == pytest.approx(switched_at, abs=0.1))
