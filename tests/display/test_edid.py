import re

import pytest

from judderd.display.edid import parse_edid
from judderd.selection.tuning import RangeLimits
from tests.lab.displays import real_displays
from tests.lab.edid import make_edid
from tests.lab.needs import program, shared
from tests.lab.processes import run
from tests.lab.timings import SMALL_TV


def test_the_fields():
    edid = parse_edid(make_edid(SMALL_TV, product=0xBEEF))
    assert (edid.model, edid.name) == ("LABBEEF", "LAB TV")
    assert edid.limits == RangeLimits(23, 76, 10, 90, 160)


def test_twins_differ_and_a_changed_mode_list_does_not():
    identity = parse_edid(make_edid(SMALL_TV)).identity
    assert parse_edid(make_edid(SMALL_TV, serial=8)).identity != identity
    assert parse_edid(make_edid(SMALL_TV[:2])).identity == identity


def test_a_name_cannot_move_the_cursor():
    assert parse_edid(make_edid(SMALL_TV, name="\033[2JTV")).name == "\ufffd[2JTV"


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        (["1a0000 0101 3090 00"], (48, 144)),
        (["1a0000 0301 30f0 00 0000000000 6801"], (48, 360)),
        (["1a0000 0301 0000 00 0000000000 0000"], (23, 76)),  # a panel that states only Replay
        (["1a0000 0101 30"], (23, 76)),
        (["1a0000 0101 3090 00", "d85dc4 01 78 80 00 00 28 78"], (40, 120)),
    ],
)
def test_the_vrr_range_of_the_freesync_block(blocks, expected):
    edid = make_edid(SMALL_TV, vendor=list(map(bytes.fromhex, blocks)))
    assert parse_edid(edid).vrr_range == expected


def test_real_edids_read_as_edid_decode_reads_them():
    for display in real_displays():
        path = shared("displays") / f"{display.name}.bin"
        decoded = run(program("edid-decode"), path, check=False).stdout
        name = re.search(r"Display Product Name: '(.*)'", decoded)
        assert display.edid.name == (name[1].strip() if name else "")
        ranges = re.search(r"(\d+)-(\d+) Hz V, (\d+)-(\d+) kHz H, max dotclock (\d+)", decoded)
        assert display.edid.limits == (ranges and RangeLimits(*map(int, ranges.groups())))
        hdmi = re.search(r"VRRmin: (\d+) Hz\s+VRRmax: (\d+) Hz", decoded)
        amd = re.search(r"Minimum Refresh Rate: (\d+) Hz\s+Maximum Refresh Rate: (\d+)", decoded)
        if vrr := hdmi or amd:
            assert display.edid.vrr_range == tuple(map(int, vrr.groups()))
