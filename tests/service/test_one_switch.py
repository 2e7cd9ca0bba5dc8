"""A film gets one switch: the real service, on a simulated TV and clock."""

import pytest

from judderd.decision.request import read_request
from judderd.media.packets import sample_file
from tests.lab.films import joined
from tests.lab.footage import ffmpeg
from tests.lab.timings import plain
from tests.rate.test_reading import FILM, NTSC_30, stamps
from tests.service.test_evenings import Evening

FILM_HZ = plain("23.976").rate


@pytest.fixture
def evening():
    evening = Evening()
    evening.tv.modes = tuple(map(plain, ("60", "59.94", "24", "23.976")))
    return evening


def play(evening, film, fps, seconds):
    for start in range(0, seconds, 2):
        evening.after(2)
        evening.tell(film, "playing", stamps_ns=stamps(fps, 2, start))
    return evening.after(60)


def open_file(evening, path, header):
    request = read_request(0, {"header_fps": float(header)}, sample=sample_file(path, 60))
    return evening.director.playbacks.get(evening.director.open(request)[0])


def test_last_digits_correct_the_pacing_and_not_the_mode(evening):
    film = evening.open(24)
    assert play(evening, film, FILM, 10) == (24, 1)
    assert (film.plan["fps"], film.plan["speed"]) == (float(FILM), 1.001)
    assert film.plan["reason"] == "23.976 fps is so near to 24 that the mode stays."


@pytest.mark.parametrize("change", [{"header_fps": float(FILM)}, {"speed": 0.999}])
def test_nor_do_the_last_digits_of_a_header_or_a_speed(evening, change):
    film = evening.open(24)
    evening.tell(film, "playing", **change)
    assert (evening.after(60), film.plan["fps"]) == ((24, 1), pytest.approx(23.976, abs=0.001))


def test_a_switch_that_is_made_anyway_takes_the_last_digits(evening):
    film = evening.open(24, visible=False)
    assert play(evening, film, FILM, 10) == (60, 0)
    assert evening.tell(film, "playing", visible=True)["refresh_hz"] == float(FILM_HZ)


@pytest.mark.parametrize("header", [24, NTSC_30])
@pytest.mark.parametrize("state", ["playing", "loading"])
def test_stamps_from_before_the_first_switch_beat_the_header(evening, header, state):
    film = evening.open(header, state=state, stamps_ns=stamps(FILM, 2))
    assert play(evening, film, FILM, 20) == (FILM_HZ, 1)


def test_a_filter_that_the_user_adds_is_followed_with_its_first_frames(evening):
    film = evening.open(FILM)
    assert play(evening, film, FILM, 20) == (FILM_HZ, 1)
    evening.next_video(film, 0)
    assert evening.tell(film, "playing", stamps_ns=stamps(60, 2, 20))["refresh_hz"] == 60


@pytest.mark.parametrize(
    "parts",
    [
        [(NTSC_30, 90), (FILM, 400)],
        [(FILM, 30), (NTSC_30, 90), (FILM, 600), (NTSC_30, 90), (FILM, 20)],
    ],
    ids=["an opening", "a song at each end"],
)
def test_an_episode_is_not_overruled_by_its_songs(evening, parts):
    film = open_file(evening, joined(*parts), NTSC_30)
    assert play(evening, film, NTSC_30, 90) == (FILM_HZ, 1)


def test_a_still_over_sound_causes_no_switch(evening, tmp_path):
    inputs = "-f", "lavfi", "-i", "testsrc2=r=25:d=0.12", "-f", "lavfi", "-i", "sine=d=30"
    ffmpeg(*inputs, "-target", "pal-dvd", still := tmp_path / "still.vob")
    film = open_file(evening, still, 25)
    assert evening.after(60) == (60, 0)
    assert "only still pictures" in film.plan["reason"]
