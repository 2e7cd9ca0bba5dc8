"""Files as recorders and cutters leave them."""

import numpy as np
import pytest

from judderd.media.packets import sample_file
from judderd.probe.file import probe
from judderd.rate.reading import read_rate
from judderd.retime import encoding, frame_plan
from judderd.retime.file import retime
from judderd.retime.losses import WouldLose
from tests.content import field_coded
from tests.content.cases import FILM, NTSC_30
from tests.content.clips import (
    H264,
    INTERLACED,
    KEEP_STAMPS,
    MPEG2,
    VP8,
    facts,
    pan,
    source,
    ticker_with_gaps,
    write,
)
from tests.lab.footage import decode, ffmpeg

SMALL = "160x96"
DISPLAY = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
HDR = (
    *("-c:v", "libx265", "-preset", "ultrafast", "-pix_fmt", "yuv420p10le"),
    *("-color_primaries", "bt2020", "-color_trc", "smpte2084", "-x265-params"),
    f"log-level=error:max-cll=1000,400:master-display={DISPLAY}",
)
# It creeps down by one line a frame, so that each field in turn stays as it was.
POINTER = (
    "color=0xf8f8f8:s=180x336:r=30[page];color=black:s=10x10:r=30[pointer];"
    "[page][pointer]overlay=100:'8+n+8*floor(n/4)':format=yuv444,trim=end_frame=100"
)
FAINT_BOX = (
    "color=0x404040:s=320x180:r={0}[page];color=0x909090:s=12x12:r={0}[box];"
    "[page][box]overlay='10+{1}':88:format=yuv444,trim=end_frame=75"
)
LOSSLESS = "-c:v", "libx264", "-preset", "ultrafast", "-qp", 0


def cut(path, graph, *options, codec):
    """By stream copy, so that the first packets give no picture."""
    whole = write(path.with_name("whole.mp4"), graph, *options, codec=codec)
    ffmpeg("-ss", 1, "-i", whole, "-c", "copy", path := path.with_suffix(".mp4"))
    return path


def first_frame(path):
    return facts(path, "-show_frames", "-read_intervals", "%+#1")["frames"][0]


def read(path):
    sample = sample_file(path, 60)
    rate = read_rate(sample.header, sample.stamps_ns)
    return rate.fps, rate.confident, sample.interlaced


def test_a_cut_file_keeps_its_hdr_levels_or_is_refused(clip, out, monkeypatch):
    retime(clip := cut(clip, pan(30, 1.3, SMALL), codec=HDR), out)
    levels = {key: it[key] for it in first_frame(out)["side_data_list"] for key in it}
    assert (levels["max_content"], levels["min_luminance"]) == (1000, "50/10000")
    with pytest.raises(WouldLose, match="HDR levels cannot be kept in WebM"):
        retime(clip, out.with_suffix(".webm"))
    monkeypatch.setattr(encoding, "video_options", lambda *_: list(map(str, H264)))
    with pytest.raises(WouldLose, match=r"pixel format would change.*max-cll would change"):
        retime(clip, out, force=True)


def test_hdr_levels_are_found_after_pictures_that_have_none(clip, out):
    codec = *HDR[:-1], f"{HDR[-1]}:keyint=24:repeat-headers=1"
    whole = write(clip, pan(24, 2, SMALL), codec=codec)
    drop = "-bsf:v", r"noise=drop=lt(n\,4)"
    ffmpeg("-i", whole, "-c", "copy", *drop, clip := clip.with_suffix(".ts"))
    retime(clip, out)
    assert 1000 in [it.get("max_content") for it in first_frame(out)["side_data_list"]]


def test_fields_after_a_progressive_opening_stay_interlaced(clip, out):
    opening = write(clip.with_name("opening.ts"), pan(25, 1, SMALL)).read_bytes()
    later = *INTERLACED, "-output_ts_offset", 1
    clip = write(clip.with_suffix(".ts"), pan(50, 1, SMALL) + ",interlace=bff", *later)
    clip.write_bytes(opening + clip.read_bytes())
    retime(clip, out)
    assert (first_frame(out)["interlaced_frame"], first_frame(out)["top_field_first"]) == (1, 0)


def test_a_cut_file_stays_interlaced(clip, out):
    clip = cut(clip, pan(50, 2, SMALL) + ",interlace=bff", *INTERLACED, codec=H264)
    assert read(clip) == (25, True, True)
    retime(clip, out)
    assert (first_frame(out)["interlaced_frame"], first_frame(out)["top_field_first"]) == (1, 0)


@pytest.mark.parametrize(("codec", "group"), [(MPEG2, 25), (H264, 220)])
def test_a_broadcast_may_start_between_key_frames(clip, out, codec, group):
    graph, keys = pan(50, group / 25 + 2, "64x64") + ",interlace", ("-g", group, "-sc_threshold", 0)
    clip = write(clip.with_suffix(".ts"), graph, *INTERLACED, *keys, codec=codec)
    clip.write_bytes(clip.read_bytes()[188 * 20 :])
    assert read(clip) == (25, True, True)
    assert retime(clip, out).frames == 50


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
    clip = write(clip.with_suffix(ending), pan(25, 2, SMALL), *twice, codec=codec)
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


@pytest.mark.parametrize(("size", "layout"), [("96x94", "yuv420p10le"), ("95x93", "yuv444p")])
def test_a_height_that_gives_unequal_fields_is_read(clip, out, size, layout):
    write(clip, f"testsrc=s={size}:r=25:d=0.4", codec=("-c:v", "ffv1", "-pix_fmt", layout))
    assert retime(clip, out).frames == 10


def test_a_cameras_date_is_kept_and_not_reported_as_left_out(clip, out):
    date = "2014-11-05T13:51:33.000000Z"
    dated = "-metadata", f"creation_time={date}"
    done = retime(write(clip.with_suffix(".mp4"), pan(30, 0.3, SMALL), *dated), out)
    tags = facts(out, "-show_format")["format"]["tags"]
    assert (tags["creation_time"], done.left_out) == (date, ())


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
    ("graph", "kind", "rate"),
    [
        (pan(24, 5.3, SMALL) + ",select='not(between(n,112,113))',fps=25", "film", 24),
        (pan(24, 3.2, SMALL) + ",fps=25", "film", 24),
        ("testsrc=s=320x240:r=30:d=3", "video", 30),
        (
            "testsrc=s=1280x240:r=30:d=4,scroll=v=0.001,"
            "crop=320:240:'floor(n/20)*60+min(mod(n,20),10)*6':0",
            "video",
            30,
        ),
        (pan(15, 8, SMALL) + ",select='lt(n,40)+lt(mod(n*n*n,47),32)',fps=15", "video", 15),
        (FAINT_BOX.format(25, "3*n") + ",fps=30", "film", 25),
        (FAINT_BOX.format(30, "floor(2.5*n)"), "video", 30),
    ],
    ids=[
        *("a pause in 24 in 25", "three repeats", "gentle", "stop and go", "slow with pauses"),
        *("gentle film", "even peaks are no fade"),
    ],
)
def test_calm_motion_leaves_no_doubt(clip, graph, kind, rate):
    verdict = probe(write(clip, graph)).verdict
    assert (verdict.kind, verdict.rate, verdict.confident) == (kind, rate, True)


def test_two_repeats_a_second_apart_suggest_film_and_prove_nothing(clip):
    verdict = probe(write(clip, pan(24, 2.2, SMALL) + ",fps=25")).verdict
    assert (verdict.rate, verdict.confident) == (24, False)


@pytest.mark.parametrize(
    "graph",
    [
        pan(24, 1.4, SMALL) + ",fps=25,tpad=stop=40:stop_mode=clone",
        pan(25, 2, SMALL) + ",fps=30,geq='lum(X,Y)/2+50*mod(N,2)*eq(X,80)*eq(Y,50)':128:i=n",
    ],
    ids=["only one lies in the motion", "each is noisy"],
)
def test_a_film_whose_repeats_prove_nothing_is_not_surely_video(clip, graph):
    assert not probe(write(clip, graph, codec=LOSSLESS)).verdict.confident


def test_a_ticker_over_a_few_pictures_a_second_is_video(clip):
    verdict = probe(write(clip, ticker_with_gaps(3, 30))).verdict
    assert (verdict.kind, verdict.rate) == ("video", 30)


def test_repeats_that_rounded_stamps_displace_are_still_film(clip, out):
    graph = pan(FILM, 4, SMALL) + f",settb=AVTB,setpts=N/({FILM})/TB,fps={NTSC_30}"
    done = retime(write(clip, graph), out)
    assert (done.verdict.confident, done.rate, done.frames) == (True, FILM, 96)
    verdict = probe(write(clip, graph + ",lutyuv=val/3:val/3:val/3", codec=LOSSLESS)).verdict
    assert verdict.rate == FILM or not verdict.confident


def test_a_small_step_in_a_drifting_film_is_kept(clip, out):
    pause = "select='not(between(n,112,113))',fps=24"
    steps = "drawbox=60:40:4:4:white@0.05:fill:enable='eq(n,112)'"
    write(clip, f"{pan(24, 5.25, SMALL)},{pause},{steps},fps=25", codec=LOSSLESS)
    done = retime(clip, out, crf=0)
    assert (done.verdict.drifting, done.rate) == (True, 24)
    assert np.array_equal(*(np.unique(decode(it, 160, 96), axis=0) for it in (clip, out)))


def test_a_thin_line_that_creeps_is_not_marked_as_interlaced(clip, out):
    done = retime(
        write(clip, POINTER.replace("10x10:r=30", "60x2:r=30,format=gray,crop=60:1")), out
    )
    assert (done.frames, done.converted, first_frame(out)["interlaced_frame"]) == (100, (), 0)


@pytest.mark.parametrize(("true", "rate"), [(24, 25), (25, 30), (25, 50)])
def test_gentle_motion_with_repeats_is_never_surely_video(clip, true, rate):
    verdict = probe(write(clip, f"testsrc=s=320x240:r={true}:d=4,fps={rate}")).verdict
    assert verdict.rate == true or not verdict.confident


def test_a_creeping_pointer_is_no_telecine(clip, out):
    done = retime(write(clip, POINTER), out)
    assert (done.verdict.kind, done.frames, done.dropped, done.converted) == ("video", 100, 0, ())


@pytest.mark.parametrize("halves", [("top", "bottom"), ("bottom",)], ids=["dropped", "rewoven"])
def test_a_picture_that_the_plan_loses_unawares_is_missed(clip, out, monkeypatch, halves):
    plan = frame_plan.every_frame

    def faulty(*arguments, **options):
        job = plan(*arguments, **options)
        for half in halves:
            job.pictures[half][11] = 13
        return job

    monkeypatch.setattr(frame_plan, "every_frame", faulty)
    monkeypatch.setattr(frame_plan, "lost_pictures", lambda *_: [])
    with pytest.raises(WouldLose, match=r"1 frames to drop are not in the new video.* 0\.37 s"):
        retime(write(clip, POINTER, "-frames:v", 16), out)
