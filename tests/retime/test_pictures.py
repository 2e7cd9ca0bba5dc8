"""Kinds of file on which a guess from samples or from the header loses pictures."""

from fractions import Fraction

import numpy as np
import pytest

from judderd.probe.file import probe
from judderd.retime.file import retime
from tests.lab.footage import decode, ffmpeg, identify, pictures
from tests.lab.videos import clips
from tests.lab.videos.cases import FILM, NTSC_30, NTSC_60, UNTOUCHED
from tests.lab.videos.clips import H264, INTERLACED, KEEP_STAMPS, MPEG2, VP8, pan, source, write
from tests.lab.videos.numbered import frame_times

TELECINE = ",telecine,setfield=tff"


def drawn(graph):
    raw = ffmpeg(*source(graph), "-pix_fmt", "yuv420p", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, 144, 160)


def assert_shows(out, graph, rate):
    """Frame for frame, uncombed and evenly timed."""
    frames, wanted = decode(out, 160, 96), drawn(graph)
    assert len(frames) == len(wanted)
    assert np.abs(frames.astype(np.int16) - wanted).mean(axis=(1, 2)).max() < 2.5
    assert frame_times(out) == pytest.approx(np.arange(len(wanted)) / float(rate), abs=0.001)


def changes_in(path, size):
    """How many frames differ plainly from the one before."""
    frames = decode(path, *map(int, size.split("x"))).astype(np.int16)
    return int((np.abs(np.diff(frames, axis=0)).max(axis=(1, 2)) > 100).sum())


@pytest.mark.parametrize(
    ("rate", "size", "colours", "codec"),
    [
        (30, "640x180", (), H264),
        (60, "1280x720", (), H264),
        (50, "480x270", ("0x909090", "0x606060"), MPEG2),
        (30, "480x270", ("0xff4040", "0x797979"), H264),
    ],
    ids=["plain", "large", "faint", "only colour"],
)
def test_a_small_dot_is_no_repeat(clip, out, rate, size, colours, codec):
    write(clip, clips.small_dot(rate, size, *colours), codec=codec)
    done = retime(clip, out)
    assert (done.verdict.rate, done.rate, done.frames, done.dropped) == (rate, rate, 90, 0)


@pytest.mark.parametrize(("rate", "size"), [(30, "320x180"), (60, "640x360")])
def test_a_small_mouth_is_no_repeat(clip, out, rate, size):
    found = probe(write(clip, clips.small_mouth(rate, size)))
    assert (found.verdict.rate, found.mpv_filter) == (rate, None)
    assert retime(clip, out).dropped  # not every repeat: with no cadence, the noisy ones stay
    assert changes_in(out, size) == changes_in(clip, size) == 63


def test_faint_motion_between_quick_cuts_is_no_repeat(clip, out):
    UNTOUCHED["quick cuts"].write(clip, pictures("bigbuckbunny"), 18)
    assert retime(clip, out).dropped == 0


@pytest.mark.parametrize(("true", "rate"), [(24, 30), (25, 50)])
def test_changes_like_heavy_noise_leave_the_rate_unsure_and_cost_no_frame(clip, out, true, rate):
    speck = "between(X,70,71)*between(Y,50,51)*if(lt(mod(N,60),20),90,30)"
    noise = f"mod(N,2)*max({speck},5*not(mod(X,16)+mod(Y,16)))"
    graph = f"{pan(true, 4)},fps={rate},geq=lum='16+lum(X,Y)/2+{noise}':cb=128:i=n"
    write(clip, graph, codec=("-c:v", "libx264", "-preset", "ultrafast", "-qp", 0))
    found = probe(clip)
    assert (found.verdict.rate, found.verdict.confident, found.mpv_filter) == (true, False, None)
    assert retime(clip, out).dropped == 0


def test_one_small_change_in_a_film_is_kept_unless_its_loss_is_accepted(clip, out):
    flash = ",fps=50,drawbox=50:50:6:6:white:fill:enable='eq(n,41)'"
    found = probe(write(clip, pan(25, 3) + flash))
    assert (found.verdict.confident, found.mpv_filter) == (False, None)
    assert "part of the picture changes in 1 of the repeats" in found.verdict.reason
    done = retime(clip, out)
    assert (done.rate, done.frames) == (None, 76)
    assert decode(out, 160, 96)[21, 51:55, 51:55].min() > 200
    done = retime(clip, out, force=True, accept=["pictures"])
    assert (done.rate, done.frames, len(done.lost)) == (25, 75, 1)


def test_animation_on_twos_in_telecine(clip, out):
    drawings = pan(FILM / 2, 4)
    write(clip, f"{drawings},fps={FILM}{TELECINE}", *INTERLACED)
    assert (probe(clip).telecine, retime(clip, out).rate) == ("hard", FILM / 2)
    assert_shows(out, drawings, FILM / 2)


@pytest.mark.parametrize(("rate", "telecine"), [(FILM, ""), (25, ""), (FILM, TELECINE)])
def test_animation_on_ones_then_twos_keeps_the_rate_of_the_ones(clip, out, rate, telecine):
    film = clips.ones_then_twos(48, 5, rate) + ",trim=end_frame=120"
    found = probe(write(clip, film + telecine, *INTERLACED * bool(telecine)))
    assert (found.verdict.rate, found.verdict.kind) == (rate, "film" if telecine else "video")
    assert retime(clip, out).rate == rate
    assert_shows(out, film, rate)


def test_samples_of_animation_on_twos_give_no_live_filter(tmp_path, clip):
    part = write(tmp_path / "part.mp4", pan(12, 5) + ",fps=60")
    ffmpeg("-stream_loop", 5, "-i", part, "-c", "copy", clip)
    found = probe(clip)
    assert (found.sampled, found.verdict.confident, found.mpv_filter) == (True, False, None)


@pytest.mark.parametrize(("woven", "seconds", "codec"), [(48, 5, MPEG2), (24, 20, H264)])
def test_telecine_that_is_woven_only_in_part(clip, out, woven, seconds, codec):
    write(clip, clips.woven_then_repeated(woven, seconds), *INTERLACED, "-r", NTSC_30, codec=codec)
    assert retime(clip, out).verdict.rate == FILM
    assert_shows(out, pan(FILM, seconds), FILM)


@pytest.mark.parametrize(("true", "rate", "seconds"), [(FILM, 25, 20), (24, 25, 10)])
def test_a_cadence_longer_than_any_pattern(clip, out, true, rate, seconds):
    film = pan(true, seconds)
    write(clip, f"{film},fps={rate}")
    verdict = retime(clip, out).verdict
    assert (verdict.kind, verdict.rate, verdict.confident) == ("film", true, True)
    assert_shows(out, film, true)


@pytest.mark.parametrize(("true", "rate", "top"), [(FILM, NTSC_60, 158), (25, 50, 10)])
def test_a_ticker_with_gaps_is_hybrid(clip, true, rate, top):
    found = probe(write(clip, clips.ticker_with_gaps(true, rate, top)))
    assert (found.verdict.kind, found.verdict.rate, found.mpv_filter) == ("hybrid", true, None)


def test_a_phones_frames_each_get_their_own_tick(clip, out):
    missed = (9, 31, 32, 58, 77, 101)
    stamps = f"select='not({'+'.join(f'eq(n,{n})' for n in missed)})',settb=1/600"
    clock = "-enc_time_base", "1/600", "-video_track_timescale", 600, *KEEP_STAMPS
    wander = "-vf", f"{stamps},setpts='PTS+round(3*sin(N*N))'"
    assert retime(write(clip.with_suffix(".mov"), pan(30, 4), *wander, *clock), out).rate == 30
    ticks = [n for n in range(120) if n not in missed]
    assert identify(decode(out, 160, 96), drawn(pan(30, 4))) == ticks
    assert frame_times(out) == pytest.approx(np.array(ticks) / 30, abs=0.001)


def test_a_browsers_recording_is_not_at_1000_fps(clip, out):
    stamps = "-vf", "settb=1/1000,setpts='PTS+10*sin(N*N)'", "-enc_time_base", "1/1000"
    write(clip, pan(30, 4), *stamps, *KEEP_STAMPS, codec=VP8)
    ffmpeg("-i", clip, "-c", "copy", "-r", 30, webm := clip.with_suffix(".webm"))
    assert retime(clips.restated(webm, 10**6), out).rate == 30
    assert_shows(out, pan(30, 4), 30)


@pytest.mark.parametrize(
    ("rate", "nanoseconds"), [(FILM, 42_000_000), (NTSC_30, 16_666_667), (FILM, 41_666_667)]
)
def test_the_stamps_beat_a_false_header(clip, out, rate, nanoseconds):
    done = retime(clips.with_frame_length(clip, pan(rate, 4), nanoseconds), out)
    assert (done.verdict.kind, done.verdict.rate) == ("video", rate)
    assert_shows(out, pan(rate, 4), rate)


def test_a_header_that_counts_fields_does_not_make_film(clip, out):
    clips.with_frame_length(clip, pan(50, 3) + ",interlace", 20_000_000, *INTERLACED)
    assert retime(clip, out).frames == 75
    for found in map(probe, (clip, out)):
        assert (found.verdict.kind, found.verdict.rate) == ("video", Fraction(25))
        assert found.stream.interlaced
