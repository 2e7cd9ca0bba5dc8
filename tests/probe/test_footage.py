"""Real footage, repeated and compressed, through real FFmpeg."""

import numpy as np
import pytest

from judderd.probe.file import SAMPLE_FRAMES, SAMPLES, probe
from tests.lab.footage import decode, encode, ffmpeg, identify, pictures, repeat, source, weave
from tests.lab.videos.cases import FILM, NTSC_30, NTSC_60, REPEATED, UNTOUCHED, soft_telecine


@pytest.mark.parametrize("name", REPEATED)
def test_the_cadence_and_true_rate_survive_compression(clip, name):
    case = REPEATED[name]
    crf = (18, 23, 30)[list(REPEATED).index(name) % 3]
    found = probe(case.write(clip, pictures()[30 : 60 if case.true < 15 else 110], crf))
    verdict = found.verdict
    assert (verdict.rate, verdict.cadence, verdict.confident) == (case.true, case.cadence, True)
    assert verdict.kind == ("hybrid" if "ticker" in name else "film")
    assert not (found.mpv_filter and "ticker" in name)
    assert {row for row, _ in verdict.video_regions} == ({7} if "ticker" in name else set())
    assert (found.stream.rate, found.telecine) == (case.stored, "hard" if case.options else None)


@pytest.mark.parametrize("name", UNTOUCHED)
def test_the_containers_rate_stands_where_dropping_frames_would_harm(clip, name):
    case = UNTOUCHED[name]
    found = probe(case.write(clip, pictures()[30:130], 28))
    assert (found.verdict.rate, found.mpv_filter) == (case.stored, None)
    assert found.verdict.kind in ("video", "irregular")


def test_repeats_that_come_in_regular_bunches_are_no_cadence(clip):
    frames = repeat(pictures()[:150], [2] * 10 + [1] * 20)
    assert probe(encode(clip, frames, NTSC_30, 18)).verdict.rate == NTSC_30


def test_camera_footage_is_confidently_video():
    verdict = probe(source("carphone_pristine")).verdict
    assert (verdict.kind, verdict.rate, verdict.confident) == ("video", NTSC_30, True)


def test_a_still_gives_no_confidence(clip):
    verdict = probe(encode(clip, pictures()[[50] * 100])).verdict
    assert (verdict.rate, verdict.confidence) == (NTSC_60, pytest.approx(0, abs=0.1))


def test_soft_telecine_is_read_from_the_flags(clip):
    found = probe(soft_telecine(clip.with_suffix(".vob"), pictures()[30:110]))
    assert (found.stream.rate, found.verdict.rate) == (NTSC_30, FILM)
    assert (found.telecine, found.verdict.cadence) == ("soft", (3, 2))


def test_telecine_is_found_with_the_bottom_field_first_and_no_flag(clip):
    frames = weave(repeat(pictures()[30:110], (3, 2)), top_first=False)
    found = probe(encode(clip, frames, NTSC_30, 18))
    assert (found.verdict.rate, found.telecine) == (FILM, "hard")


def test_a_change_of_cadence_is_located(clip):
    parts = [repeat(pictures()[30:90], (3, 2)), pictures()[140:240], repeat(pictures()[:60], (2,))]
    verdict = probe(encode(clip, np.concatenate(parts))).verdict
    assert (verdict.kind, verdict.rate) == ("irregular", NTSC_60)
    assert [segment.runs for segment in verdict.segments] == [(3, 2), (1,), (2, 2)]
    assert [segment.start for segment in verdict.segments] == pytest.approx([0, 150, 250], abs=5)


def test_repeats_at_random_are_irregular(clip):
    runs = np.random.default_rng(2).integers(1, 5, 100)
    verdict = probe(encode(clip, repeat(pictures()[30:130], runs))).verdict
    assert (verdict.kind, verdict.rate, verdict.cadence) == ("irregular", NTSC_60, ())


def test_an_edit_that_breaks_the_phase_keeps_the_rate(clip):
    frames = np.delete(repeat(pictures()[30:130], (3, 2)), [115, 116], axis=0)
    verdict = probe(encode(clip, frames)).verdict
    assert (verdict.rate, len(verdict.segments)) == (FILM, 2)


def test_ntsc_film_in_an_even_sixty_is_told_by_its_slips(clip):
    film = np.concatenate([pictures(width=160)[30:130]] * 9)
    frames = film[(np.arange(2200) * float(FILM) / 60).astype(int)]
    assert probe(encode(clip, frames, 60, 18), full=True).verdict.rate == FILM


@pytest.mark.parametrize("ending", [".mkv", ".ts"])
def test_a_long_file_is_sampled(tmp_path, ending):
    part = REPEATED["3:2 in 59.94"].write(tmp_path / "part.mp4", pictures(width=160)[30:130], 18)
    ffmpeg("-stream_loop", 60, "-i", part, "-c", "copy", long := tmp_path / f"long{ending}")
    found = probe(long)
    assert (found.verdict.rate, found.verdict.confident, found.sampled) == (FILM, True, True)
    assert SAMPLES * SAMPLE_FRAMES <= found.frames < 61 * 250 / 8
    assert found.verdict.segments[-1].start > 0.9 * 61 * 250


@pytest.mark.parametrize("name", ["2:2 in 50", "3:2 in 59.94", "2:2:2:4", "8:7", "hard telecine"])
def test_the_live_filter_gives_each_picture_once_from_any_phase(clip, name):
    film = pictures()[40:72]
    graph = probe(REPEATED[name].write(clip, film, 18)).mpv_filter
    for start in (1, 2):
        out = clip.with_suffix(".nut")
        filters = f"trim=start_frame={start},{graph}"
        ffmpeg("-i", clip, "-vf", filters, "-fps_mode", "passthrough", "-c:v", "rawvideo", out)
        seen = identify(decode(out, 320, 136), film)[4:28]  # its first cycle has no past
        assert seen == list(range(seen[0], seen[0] + 24))
