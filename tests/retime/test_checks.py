"""What retime carries over beside the pictures, and how it checks its own work."""

import os
import shutil

import numpy as np
import pytest

from judderd.errors import InvalidInput
from judderd.retime.file import retime
from judderd.retime.losses import WouldLose
from tests.lab.footage import decode, ffmpeg
from tests.lab.processes import judderctl, judderctl_json
from tests.lab.videos import clips
from tests.lab.videos.clips import H264, KEEP_STAMPS, doubled, facts, pan, source
from tests.lab.videos.numbered import frame_times

SOUND = source("sine=d=1")


@pytest.fixture
def covered(tmp_path, clip):
    ffmpeg(*source("smptebars=s=120x120"), "-frames:v", 1, cover := tmp_path / "cover.jpg")
    tags = "-metadata:s:t", "mimetype=image/jpeg", "-metadata:s:t", "filename=cover.jpg"
    return doubled(clip, "-attach", cover, *tags)


@pytest.fixture
def wrap_ffmpeg(tmp_path, monkeypatch):
    def wrap(script):
        (fake := tmp_path / "bin/ffmpeg").parent.mkdir()
        fake.write_text(f"#!/bin/bash\nreal={shutil.which('ffmpeg')}\n{script}\n")
        fake.chmod(0o755)
        monkeypatch.setenv("PATH", f"{fake.parent}:{os.environ['PATH']}")

    return wrap


def samples(path):
    return ffmpeg("-i", path, "-map", "0:a", "-f", "s16le", "-")


@pytest.mark.parametrize("ending", [".mkv", ".mp4"])
def test_a_stream_that_starts_early_shifts_nothing(clip, out, ending):
    late, early = ("-itsoffset", 1), source("smptebars=s=160x90:d=3")
    inputs = *late, *source(pan(24, 2)), *late, *source("sine=d=2"), *early
    maps = "-map", 0, "-map", 1, "-map", 2
    ffmpeg(*inputs, *maps, *H264, *KEEP_STAMPS, "-c:a", "mp2", clip := clip.with_suffix(".ts"))
    retime(clip, out := out.with_suffix(ending))
    video, sound, second = (float(it["start_time"]) for it in facts(out)["streams"])
    assert len(frame_times(out)) == 48
    assert (video - sound, video - second) == pytest.approx((0, 1), abs=0.015)


def test_track_flags_stay_and_stale_statistics_go(tmp_path, clip, out):
    (text := tmp_path / "s.srt").write_text("1\n00:00:00,500 --> 00:00:01,000\nHello\n")
    flags = "-disposition:v", "default", "-disposition:s:0", 0, "-disposition:s:1", "forced"
    tags = "-metadata:s:v", "NUMBER_OF_FRAMES-eng=50", "-metadata:s:v", "BPS=500000"
    maps = "-map", 0, "-map", 1, "-map", 1, "-c:s", "srt", "-default_mode", "passthrough"
    retime(doubled(clip, "-i", text, *maps, *flags, *tags, "-metadata:s:v", "title=Pan"), out)
    streams = facts(out)["streams"]
    flags = [[name for name, is_set in it["disposition"].items() if is_set] for it in streams]
    assert flags == [["default"], [], ["forced"]]
    assert {key.upper() for key in streams[0]["tags"]} <= {"TITLE", "ENCODER", "DURATION"}
    assert streams[0]["tags"]["title"] == "Pan"


@pytest.mark.parametrize("ending", [".mkv", ".mp4"])
def test_cover_art_stays_attached(tmp_path, covered, out, ending):
    retime(covered, out := out.with_suffix(ending))
    _, cover = facts(out)["streams"]
    assert cover["disposition"]["attached_pic"]
    assert ending == ".mp4" or cover["tags"]["filename"] == "cover.jpg"
    picture = ffmpeg("-i", out, "-map", "0:1", "-c", "copy", "-f", "rawvideo", "-")
    assert picture == (tmp_path / "cover.jpg").read_bytes()


def test_what_the_container_cannot_hold_needs_consent(covered, out):
    done = judderctl("retime", covered, out := out.with_suffix(".mov"), check=False)
    assert (done.returncode, out.exists()) == (1, False)
    assert ".mov cannot hold cover art 1 (cover.jpg). Use --accept-lost-extras" in done.stderr
    found = judderctl_json("retime", covered, out, "--accept-lost-extras")
    assert (found["lost"], found["dropped_frames"]) == (
        [".mov cannot hold cover art 1 (cover.jpg)"],
        25,
    )


@pytest.mark.parametrize(
    ("codec", "ending"), [("pcm_s16le", ".mp4"), ("flac", ".mp4"), ("flac", ".mov")]
)
def test_lossless_sound_stays_lossless(clip, out, codec, ending):
    done = retime(doubled(clip, *SOUND, "-c:a", codec), out := out.with_suffix(ending))
    assert samples(out) == samples(clip)
    assert bool(done.converted) == (facts(out)["streams"][1]["codec_name"] != codec)


@pytest.mark.parametrize(
    ("codec", "ending", "becomes"), [("libvorbis", ".mov", "aac"), ("ac3", ".webm", "opus")]
)
def test_other_sound_is_converted_where_it_must_be(clip, out, codec, ending, becomes):
    doubled(clip, *SOUND, "-ac", 6, "-c:a", codec)
    summary = judderctl("retime", clip, out := out.with_suffix(ending)).stdout
    assert f"Converted sound track 1 ({codec.removeprefix('lib')}) to {becomes}." in summary
    sound = facts(out)["streams"][1]
    assert (sound["codec_name"], sound["channels"]) == (becomes, 6)


@pytest.mark.parametrize("matrix", [(-1, 0, 0, 1), (1, 0, 0, -1), (0, 1, 1, 0), (0, -1, 1, 0)])
def test_a_mirrored_or_turned_video_looks_the_same(clip, out, matrix):
    retime(clip := clips.with_matrix(doubled(clip.with_suffix(".mp4")), *matrix), out)
    shown, was = decode(out, 160, 160), decode(clip, 160, 160)[::2]
    assert np.abs(shown.astype(int) - was).mean() < 3


@pytest.mark.parametrize("ending", [".mov", ".mp4"])
def test_a_cameras_tags_are_kept(clip, out, ending):
    tags = {"com.apple.quicktime.make": "Maker", "com.apple.quicktime.location.ISO6709": "+10+020/"}
    options = [word for key, value in tags.items() for word in ("-metadata", f"{key}={value}")]
    doubled(clip := clip.with_suffix(".mov"), "-movflags", "use_metadata_tags", *options)
    assert retime(clip, out := out.with_suffix(ending)).left_out == ()
    assert facts(out)["format"]["tags"].items() >= tags.items()


@pytest.mark.parametrize(
    ("wanted", "done", "cause", "loss"),
    [
        ("trim=end_frame=25", "trim=end_frame=24", "24 frames instead of 25", "pictures"),
        ("trim=end_frame=25", "shuffleframes=0 1 2 3 3", "5 frames .* wrong picture", "pictures"),
        ("trim=end_frame=25", "setpts=PTS+5", r"track 1 \(flac\) would start 200 ms early", "sync"),
        ("trim=end_frame=25", "setpts=PTS*2", "off their time from 0.08 s on", "sync"),
        ("-strict", "-an", r"track 1 \(flac\) did not arrive", "extras"),
    ],
)
def test_a_fault_of_the_encoder_is_caught(
    tmp_path, wrap_ffmpeg, clip, out, wanted, done, cause, loss
):
    """The real FFmpeg, behind a script that changes one word of the encoder's command."""
    doubled(clip, *SOUND, "-c:a", "flac")
    change = f'"{done}" "$word"' if done == "-an" else f'"${{word/{wanted}/{done}}}"'
    wrap_ffmpeg(
        f"for word; do if [[ $* == *ivf* && $word == *{wanted}* ]]\n"
        f'then words+=({change}); else words+=("$word"); fi; done\n'
        'exec $real "${words[@]}"'
    )
    out.write_text("precious")
    with pytest.raises(WouldLose, match=f"{cause}.*--accept-lost-{loss}"):
        retime(clip, out, force=True)
    assert out.read_text() == "precious"
    assert not list(tmp_path.glob(".judderd-*"))


def test_a_decoder_that_dies_is_not_the_end_of_a_file_of_unknown_length(wrap_ffmpeg, clip, out):
    doubled(clip, "-live", 1)
    wrap_ffmpeg('$real -t 0.5 "$@"; exit 137')
    with pytest.raises(InvalidInput, match=r"ends at 0\.5 s \(ffmpeg failed"):
        retime(clip, out)
