"""What retime writes, read back with FFmpeg."""

import json
from fractions import Fraction

import numpy as np
import pytest

from judderd.retime.file import retime
from tests.lab.footage import decode, encode, ffmpeg, identify, pictures, repeat
from tests.lab.processes import run
from tests.lab.videos.cases import FILM, NTSC_30, NTSC_60, REPEATED, UNTOUCHED, soft_telecine

THREE_TWO = REPEATED["3:2 in 59.94"]


@pytest.fixture(scope="module")
def film():
    """With one cut, before picture 26."""
    return pictures(width=160)[50:110]


def facts(path, *options):
    return json.loads(run("ffprobe", "-v", "error", "-of", "json", *options, path).stdout)


def times(path, stream="v:0"):
    packets = facts(path, "-select_streams", stream, "-show_entries", "packet=pts_time")["packets"]
    return np.sort([float(packet["pts_time"]) for packet in packets])


def frames_of(path):
    return decode(path, 160, 68)


def error(frames, originals):
    return np.abs(frames.astype(float) - originals).mean(axis=(-2, -1))


@pytest.mark.parametrize(
    "name", ["3:2 in 59.94", "2:2:2:4", "one repeat in six", "3:2 under a ticker", "hard telecine"]
)
def test_each_picture_is_written_once_and_evenly(clip, out, film, name):
    case = REPEATED[name]
    done = retime(case.write(clip, film, 18), out, accept=["pictures"] * ("ticker" in name))
    assert (done.rate, done.frames, bool(done.lost)) == (case.true, 60, "ticker" in name)
    assert identify(frames_of(out), film) == list(range(60))
    assert times(out) == pytest.approx(np.arange(60) / float(case.true), abs=0.001)


def test_hard_telecine_leaves_no_combed_frame(clip, out, film):
    retime(REPEATED["hard telecine"].write(clip, film, 1), out, crf=1)
    assert error(frames_of(out), film)[:-1].max() < 1


def test_soft_telecine_becomes_even_film(clip, out, film):
    assert retime(soft_telecine(clip.with_suffix(".vob"), film), out).rate == FILM
    assert identify(frames_of(out), film) == list(range(60))


def test_true_video_loses_no_frame(clip, out, film):
    assert retime(encode(clip, film), out).rate == NTSC_60
    assert identify(frames_of(out), film) == list(range(60))


def test_interlaced_video_stays_interlaced_or_gives_a_frame_for_each_field(clip, out, film):
    UNTOUCHED["interlaced video"].write(clip, film, 18)
    assert retime(clip, out).rate == NTSC_30
    assert facts(out, "-show_frames")["frames"][0]["interlaced_frame"] == 1
    retime(clip, out, NTSC_60, force=True)
    assert identify(frames_of(out), film) == list(range(60))


def test_mixed_cadences_keep_each_picture_near_its_own_time(clip, out, film):
    runs = [3, 2] * 15 + [1] * 30
    assert retime(encode(clip, repeat(film, runs), crf=18), out).rate is None
    assert identify(frames_of(out), film) == list(range(60))
    assert times(out) == pytest.approx(np.cumsum([0, *runs[:-1]]) / 59.94, abs=1 / 59.94)


def test_edits_that_break_the_phase_do_not_add_up_to_a_drift(clip, out, film):
    shown = np.tile(repeat(np.arange(60), (3, 2))[:-1], 6)  # each part is a frame short
    retime(encode(clip, film[shown], crf=18), out)
    due = shown[(times(out) * 59.94).round().astype(int)]
    assert ((identify(frames_of(out), film) - due + 1) % 60 <= 2).all()


def test_interpolation_comes_closer_to_withheld_frames_than_repetition(clip, out, film):
    kept = film[:26:2]
    retime(encode(clip, repeat(kept, (3, 2)), 60, 10), out, Fraction(48), crf=0)
    made, withheld = frames_of(out)[1:24:2], film[1:24:2]
    assert error(made, withheld).mean() < 0.7 * error(kept[:-1], withheld).mean()


def test_no_frame_is_made_across_a_cut(clip, out, film):
    around = film[14:38]
    done = retime(THREE_TWO.write(clip, around, 10), out, Fraction(100))
    frames = frames_of(out)
    assert len(frames) == done.frames == 100
    assert times(out) == pytest.approx(np.arange(100) / 100, abs=0.001)
    between = frames[46:51]  # from the last picture of one scene to the first of the next
    assert np.minimum(error(between, around[11]), error(between, around[12])).max() < 3


@pytest.fixture(scope="module")
def furnished(tmp_path_factory, film):
    """Video that starts 0.3 s after its sound, with all that a real file has round it."""
    tmp_path = tmp_path_factory.mktemp("furnished")
    bare = THREE_TWO.write(tmp_path / "bare.mp4", film[:30], 18)
    (subtitles := tmp_path / "s.srt").write_text("1\n00:00:00,500 --> 00:00:01,000\nこんにちは\n")
    (chapters := tmp_path / "c.txt").write_text(
        ";FFMETADATA1\ntitle=Bikes\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=700\ntitle=One\n"
        "[CHAPTER]\nTIMEBASE=1/1000\nSTART=700\nEND=1500\ntitle=Two\n"
    )
    colours = "colour_primaries=9:transfer_characteristics=16:matrix_coefficients=9"
    ffmpeg(
        *("-itsoffset", 0.3, "-i", bare, "-f", "lavfi", "-i", "sine=d=1.6:r=48000"),
        *("-i", subtitles, "-i", chapters, "-map", 0, "-map", 1, "-map", 1, "-map", 2),
        *("-map_metadata", 3, "-c", "copy", "-c:a", "ac3", "-metadata:s:a:1", "language=fra"),
        *("-bsf:v", f"h264_metadata={colours}:sample_aspect_ratio=4/3", "-aspect", "160:51"),
        path := tmp_path / "furnished.mkv",
    )
    return path


@pytest.mark.parametrize(("ending", "fps"), [(".mkv", None), (".mp4", 30), (".webm", None)])
def test_sound_subtitles_chapters_and_colours_are_kept_in_sync(furnished, out, film, ending, fps):
    out = out.with_suffix(ending)
    rate = retime(furnished, out, fps and Fraction(fps)).rate
    found = facts(out, "-show_streams", "-show_chapters", "-show_format")
    video, _, french, _ = (stream for stream in found["streams"] if stream["codec_type"] != "data")
    colours = [video[key] for key in ("color_primaries", "color_transfer", "color_space")]
    assert colours == ["bt2020", "smpte2084", "bt2020nc"]
    assert float(Fraction(video["sample_aspect_ratio"].replace(":", "/"))) == pytest.approx(
        4 / 3, 0.01
    )
    assert french["tags"]["language"] == "fra"
    assert french["codec_name"] == ("opus" if ending == ".webm" else "ac3")
    assert [chapter["tags"]["title"] for chapter in found["chapters"]] == ["One", "Two"]
    assert found["format"]["tags"]["title"] == "Bikes"
    assert "こんにちは" in ffmpeg("-i", out, "-f", "srt", "-").decode()
    cut = times(out)[identify(frames_of(out), film).index(26)] - times(out, "a:0")[0]
    was = times(furnished)[65] - times(furnished, "a:0")[0]
    assert cut == pytest.approx(was, abs=float(1 / rate))


def test_a_broadcast_clock_that_starts_late_keeps_sync(furnished, out, film):
    broadcast = out.with_suffix(".ts")
    streams = ("-map", "0:v", "-map", "0:a:0", "-c", "copy")
    ffmpeg("-i", furnished, *streams, "-output_ts_offset", 500, broadcast)
    retime(broadcast, out)
    assert identify(frames_of(out), film) == list(range(30))
    leads = [times(path)[0] - times(path, "a:0")[0] for path in (broadcast, out)]
    assert leads[1] == pytest.approx(leads[0], abs=float(1 / FILM))


def test_a_change_of_size_midway_loses_no_picture(tmp_path, out, film):
    first = encode(tmp_path / "a.h264", repeat(film[:30], (3, 2)), crf=18)
    second = encode(
        tmp_path / "b.h264", repeat(film[30:], (3, 2)), crf=18, options=("-s", "240x102")
    )
    first.write_bytes(first.read_bytes() + second.read_bytes())
    retime(first, out)
    assert identify(frames_of(out), film) == list(range(60))


def test_ten_bits_and_hdr_levels_are_kept(clip, out, film):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
    x265 = f"log-level=error:master-display={display}:max-cll=900,300"
    options = ("-pix_fmt", "yuv420p10le", "-x265-params", x265)
    encode(clip, repeat(film[:16], (3, 2)), options=options, codec=("-c:v", "libx265"))
    retime(clip, out)
    first = facts(out, "-show_frames", "-read_intervals", "%+#8")["frames"][0]
    levels = {key: value for data in first["side_data_list"] for key, value in data.items()}
    assert first["pix_fmt"] == "yuv420p10le"
    assert (Fraction(levels["max_luminance"]), levels["max_content"]) == (1000, 900)


def test_a_phones_rotation_and_full_range_look_the_same_afterwards(tmp_path, out, film):
    upright = encode(tmp_path / "a.mp4", film[:20], 30, 1, ("-pix_fmt", "yuvj420p"))
    data = bytearray(upright.read_bytes())
    matrix = data.index(b"tkhd") + 44
    data[matrix : matrix + 20] = np.array([0, 65536, 0, -65536, 0], ">i4").tobytes()
    upright.write_bytes(data)
    retime(upright, out, crf=1)
    assert facts(out, "-show_streams")["streams"][0]["width"] == 68
    assert error(decode(out, 68, 160), decode(upright, 68, 160)).max() < 1
