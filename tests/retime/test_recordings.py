"""Files as recorders and cutters leave them."""

import numpy as np
import pytest

from judderd.probe.file import probe
from judderd.retime import encoding, frame_plan
from judderd.retime.file import retime
from judderd.retime.losses import WouldLose
from tests.lab.footage import decode, ffmpeg
from tests.lab.videos.cases import FILM, NTSC_30
from tests.lab.videos.clips import (
    H264,
    INTERLACED,
    LOSSLESS,
    MPEG2,
    facts,
    pan,
    read,
    write,
)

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


def cut(path, graph, *options, codec):
    """By stream copy, so that the first packets give no picture."""
    whole = write(path.with_name("whole.mp4"), graph, *options, codec=codec)
    ffmpeg("-ss", 1, "-i", whole, "-c", "copy", path := path.with_suffix(".mp4"))
    return path


def first_frame(path):
    return facts(path, "-show_frames", "-read_intervals", "%+#1")["frames"][0]


def test_a_cut_file_keeps_its_hdr_levels_or_is_refused(clip, out, monkeypatch):
    retime(clip := cut(clip, pan(30, 1.3), codec=HDR), out)
    levels = {key: it[key] for it in first_frame(out)["side_data_list"] for key in it}
    assert (levels["max_content"], levels["min_luminance"]) == (1000, "50/10000")
    with pytest.raises(WouldLose, match="HDR levels cannot be kept in WebM"):
        retime(clip, out.with_suffix(".webm"))
    monkeypatch.setattr(encoding, "video_options", lambda *_: list(map(str, H264)))
    with pytest.raises(WouldLose, match=r"pixel format would change.*max-cll would change"):
        retime(clip, out, force=True)


def test_hdr_levels_are_found_after_pictures_that_have_none(clip, out):
    codec = *HDR[:-1], f"{HDR[-1]}:keyint=24:repeat-headers=1"
    whole = write(clip, pan(24, 2), codec=codec)
    drop = "-bsf:v", r"noise=drop=lt(n\,4)"
    ffmpeg("-i", whole, "-c", "copy", *drop, clip := clip.with_suffix(".ts"))
    retime(clip, out)
    assert 1000 in [it.get("max_content") for it in first_frame(out)["side_data_list"]]


def test_fields_after_a_progressive_opening_stay_interlaced(clip, out):
    opening = write(clip.with_name("opening.ts"), pan(25, 1)).read_bytes()
    later = *INTERLACED, "-output_ts_offset", 1
    clip = write(clip.with_suffix(".ts"), pan(50, 1) + ",interlace=bff", *later)
    clip.write_bytes(opening + clip.read_bytes())
    retime(clip, out)
    assert (first_frame(out)["interlaced_frame"], first_frame(out)["top_field_first"]) == (1, 0)


def test_a_cut_file_stays_interlaced(clip, out):
    clip = cut(clip, pan(50, 2) + ",interlace=bff", *INTERLACED, codec=H264)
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


@pytest.mark.parametrize(("size", "layout"), [("96x94", "yuv420p10le"), ("95x93", "yuv444p")])
def test_a_height_that_gives_unequal_fields_is_read(clip, out, size, layout):
    write(clip, f"testsrc=s={size}:r=25:d=0.4", codec=("-c:v", "ffv1", "-pix_fmt", layout))
    assert retime(clip, out).frames == 10


def test_a_cameras_date_is_kept_and_not_reported_as_left_out(clip, out):
    date = "2014-11-05T13:51:33.000000Z"
    dated = "-metadata", f"creation_time={date}"
    done = retime(write(clip.with_suffix(".mp4"), pan(30, 0.3), *dated), out)
    tags = facts(out, "-show_format")["format"]["tags"]
    assert (tags["creation_time"], done.left_out) == (date, ())


def test_repeats_that_rounded_stamps_displace_are_still_film(clip, out):
    graph = pan(FILM, 4) + f",settb=AVTB,setpts=N/({FILM})/TB,fps={NTSC_30}"
    done = retime(write(clip, graph), out)
    assert (done.verdict.confident, done.rate, done.frames) == (True, FILM, 96)
    verdict = probe(write(clip, graph + ",lutyuv=val/3:val/3:val/3", codec=LOSSLESS)).verdict
    assert verdict.rate == FILM or not verdict.confident


def test_a_small_step_in_a_drifting_film_is_kept(clip, out):
    pause = "select='not(between(n,112,113))',fps=24"
    steps = "drawbox=60:40:4:4:white@0.05:fill:enable='eq(n,112)'"
    write(clip, f"{pan(24, 5.25)},{pause},{steps},fps=25", codec=LOSSLESS)
    done = retime(clip, out, crf=0)
    assert (done.verdict.drifting, done.rate) == (True, 24)
    assert np.array_equal(*(np.unique(decode(it, 160, 96), axis=0) for it in (clip, out)))


def test_a_thin_line_that_creeps_is_not_marked_as_interlaced(clip, out):
    done = retime(
        write(clip, POINTER.replace("10x10:r=30", "60x2:r=30,format=gray,crop=60:1")), out
    )
    assert (done.frames, done.converted, first_frame(out)["interlaced_frame"]) == (100, (), 0)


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
