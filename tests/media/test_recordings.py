"""The rate that is read from files as recorders and cutters leave them."""

import numpy as np
import pytest

from judderd.media.packets import sample_file
from judderd.probe.file import probe
from judderd.rate.reading import read_rate
from tests.lab.footage import ffmpeg
from tests.lab.videos import field_coded
from tests.lab.videos.cases import FILM, NTSC_30
from tests.lab.videos.clips import (
    H264,
    INTERLACED,
    KEEP_STAMPS,
    VP8,
    facts,
    pan,
    read,
    source,
    with_frame_length,
    write,
)


@pytest.mark.parametrize("ending", [".mp4", ".ts"])
def test_fields_in_packets_of_their_own_are_half_frames(clip, ending):
    raw = ffmpeg(*source(pan(50, 2, "64x32")), "-pix_fmt", "gray", "-f", "rawvideo", "-")
    bare = field_coded.write(
        clip.with_suffix(".h264"), np.frombuffer(raw, "u1").reshape(-1, 32, 64)
    )
    stamps = "-bsf:v", "setts=ts=N/50/TB"
    ffmpeg("-i", bare, "-c", "copy", *stamps, stamped := clip.with_suffix(".mov"))
    ffmpeg("-i", stamped, "-c", "copy", clip := clip.with_suffix(ending))
    assert read(clip) == (25, True, True)
    assert probe(clip).stream.rate == 25


@pytest.mark.parametrize(("ending", "codec", "sent"), [(".ts", H264, 0), (".webm", VP8, 1)])
def test_a_stream_that_is_never_sent_or_is_a_still_is_passed_over(clip, ending, codec, sent):
    twice = "-map", 0, "-map", 0, "-bsf:v:0", rf"noise=drop=gte(n\,{sent})"
    clip = write(clip.with_suffix(ending), pan(25, 2), *twice, codec=codec)
    assert read(clip) == (25, True, False)
    assert probe(clip).stream.index == 1


def test_a_recording_of_no_stated_length_is_read_past_its_ragged_start(clip):
    graph = pan(30, 20, "32x32") + ",select='gt(t,6)+lt(mod(n,30),12)'"
    write(clip, graph, *KEEP_STAMPS, "-live", 1)
    assert read(clip) == (30, True, False)


def test_a_remux_of_rounded_stamps_keeps_its_common_rate(clip):
    write(clip, pan(FILM, 1.65, "32x32"))
    ffmpeg("-i", clip, "-c", "copy", clip := clip.with_suffix(".mp4"))
    assert read(clip) == (FILM, True, False)


@pytest.mark.parametrize("tick_ms", [40, 60])
def test_a_clock_slower_than_the_frames_is_not_given_as_the_rate(clip, tick_ms):
    coarse = "-enc_time_base", "1/1000", "-bsf:v", f"setts=ts=floor(PTS/{tick_ms})*{tick_ms}"
    write(clip, pan(30, 4, "32x32"), *coarse, "-live", 1, codec=VP8)
    assert read(clip) == (30, True, False)


def test_a_time_base_is_not_given_as_the_rate(clip):
    graph = pan(30, 4, "32x32") + ",settb=1/1000,setpts='(N/30+0.032*random(0))/TB'"
    write(clip, graph, *KEEP_STAMPS, "-enc_time_base", "1/1000", "-live", 1, codec=VP8)
    assert facts(clip)["streams"][0]["r_frame_rate"] == "1000/1"
    stream = probe(clip).stream
    assert (stream.header, float(stream.rate)) == (None, pytest.approx(30, rel=0.002))


@pytest.mark.parametrize(
    ("ending", "picture", "sound_s", "still"),
    [
        (".mkv", pan(25, 0.04, "32x32"), 30, True),
        (".mp4", pan(24, 0.5, "32x32"), 100, True),
        (".ts", pan(25, 60, "32x32") + ",framestep=100", 60, True),
        (".mkv", pan(25, 0.5, "32x32"), 0.5, False),
        (".mkv", pan(25, 8, "32x32"), 20, False),
        (".mkv", pan(25, 70, "32x32") + ",setpts=PTS+50/TB", 120, False),
    ],
    ids=["one picture", "one group", "slides", "a short clip", "longer sound", "a late start"],
)
def test_stills_over_sound_are_told_from_video(clip, ending, picture, sound_s, still):
    sound = *source(f"anullsrc=r=16000:cl=mono:d={sound_s}"), "-c:a", "mp2"
    clip = write(clip.with_suffix(ending), picture, *sound, *KEEP_STAMPS)
    assert sample_file(clip, 60).still == still


def test_a_download_that_has_only_begun_is_read_from_its_start(clip):
    write(clip := clip.with_suffix(".mp4"), pan(25, 200, "32x32"), "-movflags", "faststart")
    data = clip.read_bytes()
    pictures = data.index(b"mdat")
    clip.write_bytes(data[: pictures + (len(data) - pictures) // 20])
    sample = sample_file(clip, 60)
    assert (read_rate(None, sample.stamps_ns).fps, sample.still) == (25, False)


def test_a_file_that_cannot_seek_is_read_from_its_start(clip):
    d10 = "-pix_fmt yuv422p -g 1 -qmax 12 -b:v 30M -minrate 30M -maxrate 30M -bufsize 1200000"
    options = *d10.split(), "-rc_init_occupancy", 1200000, "-f", "mxf_d10", "-"
    clip.write_bytes(ffmpeg(*source(pan(25, 1, "720x608")), "-c:v", "mpeg2video", *options))
    assert (read(clip)[:2], probe(clip).verdict.rate) == ((25, True), 25)


@pytest.mark.parametrize(
    ("rate", "frames", "stated"), [(25, 7, 12.5), (25, 15, 50), (NTSC_30, 4, 15)]
)
def test_a_few_interlaced_frames_correct_the_header(clip, rate, frames, stated):
    graph = f"{pan(rate, 1)},trim=end_frame={frames},setfield=tff"
    with_frame_length(clip, graph, round(10**9 / stated), *INTERLACED)
    assert read(clip) == (rate, True, True)


@pytest.mark.parametrize("ending", [".mkv", ".mp4", ".nut"])
def test_a_clock_may_start_anywhere(clip, ending):
    clip = write(clip.with_suffix(ending), pan(FILM, 4), "-output_ts_offset", 5 * 10**9)
    assert (read(clip), probe(clip).verdict.rate) == ((FILM, True, False), FILM)
    assert sample_file(clip, 60).duration_ms == pytest.approx(4000, abs=50)
