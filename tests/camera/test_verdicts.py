"""What `verify` makes of checksums, with a socket for the kernel. tests/vm has the real one."""

import socket
from fractions import Fraction
from pathlib import Path

import pytest

from judderd.camera.checksums import Checksums, open_checksums
from judderd.camera.screens import Screen
from judderd.cli.verify import describe
from judderd.selection.modes import Mode
from tests.lab.processes import judderctl


def judged(lengths, hz, *, lost=(), counted=True, vrr=False, unchanged=True, seconds=None):
    """The screen shows a picture for each of `lengths`. Some drivers give three sums a line."""
    kernel, reader = socket.socketpair(type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
    with kernel, reader:
        seen = Checksums(reader.fileno())
        pictures = [picture for picture, length in enumerate(lengths) for _ in range(length)]
        for refresh, picture in enumerate(pictures):
            number = f"{refresh + 1000:#010x}" if counted else "X" * 10
            if refresh not in lost:
                kernel.send(f"{number} 0x00000007 0x00000000 {picture:#010x}\n\0".encode())
            seen.drain()
    screen = Screen("DP-1", Mode(1920, 1080, Fraction(hz)), vrr, Path())
    return describe(screen, seen, seconds or len(pictures) / hz, unchanged)


@pytest.mark.parametrize("counted", [True, False])
@pytest.mark.parametrize(
    ("lengths", "hz", "verdict", "cadence", "breaks"),
    [
        ([2, *[5] * 30, 1], 120, "smooth", (5, 5), 0),
        ([*[5] * 9, 6, 4, *[5] * 9], 120, "breaks", (5, 5), 2),
        ([*[1] * 30, 2, *[1] * 30], 24, "breaks", (1, 1), 1),
        ([3, 2] * 20, 60, "judder", (3, 2), 0),
        ([*[3, 2] * 9, *[2, 3] * 9], 60, "judder", (3, 2), 1),
        ([1] * 60, 60, "every_refresh", (1, 1), 0),
        ([60], 60, "still", None, None),
        ([20, 60, 60, 20], 60, "still", None, None),  # a clock ticks
    ],
)
def test_the_verdict(lengths, hz, verdict, cadence, breaks, counted):
    result = judged(lengths, hz, counted=counted)
    assert (result["verdict"], result["cadence"], result["breaks"]) == (verdict, cadence, breaks)


def test_a_change_at_every_refresh_may_be_dithering():
    assert "dithering" in judged([1] * 48, 24)["note"]


def test_checksums_that_the_driver_lost_are_owned_up_to():
    result = judged([5] * 40, 120, lost=(51, 52))
    assert (result["missed_refreshes"], "missed 2 refreshes" in result["note"]) == (2, True)


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ({"vrr": True}, "VRR"),
        ({"unchanged": False}, "mode changed"),
        ({"lost": range(200)}, "no checksums"),
        ({"seconds": 5}, "200 checksums came for 600 refreshes"),
    ],
)
def test_in_doubt_there_is_no_verdict(trouble, words):
    result = judged([5] * 40, 120, **trouble)
    assert (result["verdict"], result["breaks"], words in result["note"]) == ("unknown", None, True)


def test_another_source_of_checksums_is_put_back_even_after_ctrl_c(tmp_path):
    (tmp_path / "crc").mkdir()
    (tmp_path / "crc/data").touch()
    control = tmp_path / "crc/control"
    control.write_text("none\ncrtc dither*\nauto\n")

    def interrupted():
        with open_checksums(tmp_path):
            assert control.read_text() == "auto"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert control.read_text() == "crtc dither"


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf", "3601", "ten"])
def test_a_bad_length_is_refused(seconds):
    done = judderctl("verify", seconds, check=False)
    assert (done.returncode, "SECONDS" in done.stderr) == (2, True)
