"""Long, tiny videos with sound, for players whose rate judderd has to read from the screen."""

from tests.lab.films import encode_once
from tests.lab.needs import program

_WEBM = "-c:v libvpx -deadline realtime -compression_level 0 -c:a libvorbis"
_RANDOM_DROPS = "select='gt(random(0),0.5)'"
# The rate, the seconds, and a filter.
CLIPS = {
    "film.webm": ("24000/1001", 200, "null"),
    "pal.webm": ("25", 190, "null"),
    "sixty.webm": ("60", 200, "null"),  # as long as the film
    "dropping.webm": ("60", 185, _RANDOM_DROPS),
    "advert.webm": ("25", 30, "null"),
}


def make_clips(folder, *names):
    for name in names or CLIPS:
        rate, seconds, last = CLIPS[name]
        picture = f"testsrc2=s=32x18:r={rate},{last}"
        options = f"-t {seconds} -fps_mode passthrough -g 24 -threads 1 {_WEBM}"
        inputs = "-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=r=8000"
        encode_once([program("ffmpeg"), *inputs, *options.split()], folder / name)
    if not names:
        song = f"-f lavfi -i sine=r=8000 -t 400 {_WEBM}"
        encode_once([program("ffmpeg"), *song.split()], folder / "song.webm")
    return folder
