"""The sound that a switch costs Kodi: alone, with its own switching, and with judderd."""

import os
import subprocess

from tests.lab.kodi_sound import recorded_kodi
from tests.lab.needs import ROOT

_CASES = [  # a source, and whether the switch comes in mid-film. Wayland has every other one.
    ("file", False),
    ("file", True),
    ("HLS", False),
    ("HTTP", False),
    ("live TS", False),
]


def _figures(sound, source):
    """Kodi joins a live stream late, which is no loss."""
    since = sound.moments[0] if source.startswith("live") else 0
    lost = sum(end - start for start, end in sound.lost(since))
    return f"{lost:.1f} / {max((length for _, length in sound.holes()), default=0):.1f}"


def _print_rows():
    for desktop in "X11", "Wayland":
        with recorded_kodi(desktop.lower()) as lab:
            about = lab.kodi.call("Application.GetProperties", properties=["version"])
            for source, in_mid_film in _CASES[:: 1 if desktop == "X11" else 2]:
                cells = [
                    "cannot switch"
                    if (switcher, desktop) == ("Kodi", "Wayland")
                    else _figures(lab.listen(source, switcher, in_mid_film=in_mid_film), source)
                    for switcher in (None, "Kodi", "judderd")
                ]
                case = source + ", in mid-film" * in_mid_film
                row = about["version"]["major"], desktop, case, *cells
                print("|", " | ".join(map(str, row)), "|", flush=True)


def main():
    if "JUDDERD_LAB_DEBIAN13" in os.environ:
        return _print_rows()
    print("Kodi: seconds of the film not heard / the longest silence, in seconds\n")
    print("| Kodi | Desktop | Source | Alone | Its own switching | judderd |")
    print("|---|---|---|---|---|---|", flush=True)
    _print_rows()
    subprocess.run([ROOT / "tests/lab/debian13", "python -m bench.sound_kodi"], check=True)
    return None


if __name__ == "__main__":
    main()
