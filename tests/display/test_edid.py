import re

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


def test_real_edids_read_as_edid_decode_reads_them():
    for display in real_displays():
        path = shared("displays") / f"{display.name}.bin"
        decoded = run(program("edid-decode"), path, check=False).stdout
        name = re.search(r"Display Product Name: '(.*)'", decoded)
        assert display.edid.name == (name[1].strip() if name else "")
        ranges = re.search(r"(\d+)-(\d+) Hz V, (\d+)-(\d+) kHz H, max dotclock (\d+)", decoded)
        assert display.edid.limits == (ranges and RangeLimits(*map(int, ranges.groups())))
        if vrr := re.search(r"VRRmin: (\d+) Hz\s+VRRmax: (\d+) Hz", decoded):
            assert display.edid.vrr_range == tuple(map(int, vrr.groups()))
