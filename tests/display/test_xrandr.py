"""What only the X11 backend has to get right, on a real Xorg."""

import os
import socket
import struct

import pytest

from judderd.cli.local import local_displays
from judderd.display.xrandr import x_requests
from judderd.errors import BackendFailed
from tests.lab.processes import judderctl, run
from tests.lab.timings import TV, plain
from tests.lab.xorg import dummy_xorg

LOCAL, WILD = 256, 65535
COOKIE, WRONG = b"0123456789abcdef", b"x" * 16


def write_authority(path, *entries):
    def pack(family, address, number, cookie):
        fields = address.encode(), number.encode(), b"MIT-MAGIC-COOKIE-1", cookie
        return struct.pack(">H", family) + b"".join(struct.pack(">H", len(f)) + f for f in fields)

    path.write_bytes(b"".join(pack(*entry) for entry in entries))


def test_the_cookie_is_found_under_any_host_name(home, stack):
    for name in "server", ".Xauthority":
        write_authority(home / name, (WILD, "", "", COOKIE))
    stack.enter_context(dummy_xorg(TV[:1], "-auth", home / "server"))
    number, host = os.environ["DISPLAY"][1:], socket.gethostname()

    def connects(*entries, **variables):
        write_authority(home / ".Xauthority", *entries)
        return "DUMMY0" in judderctl("modes", check=False, env=os.environ | variables).stdout

    assert not connects((LOCAL, host, number, WRONG), (WILD, "", f"{number}1", COOKIE))
    assert run("xrandr", check=False).returncode
    assert connects((WILD, "", number, COOKIE))
    assert connects((WILD, "old", "", COOKIE), (LOCAL, "other", number, WRONG))
    assert connects((LOCAL, "old", number, COOKIE))
    assert connects((LOCAL, host, number, COOKIE), (LOCAL, "other", number, WRONG))
    entries = (LOCAL, "old", number, COOKIE), (LOCAL, "other", number, WRONG)
    assert connects(*entries, XAUTHLOCALHOSTNAME="old")


@pytest.fixture
def displays(xorg):
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x100"])
    displays = local_displays("xrandr")
    yield displays
    displays.backend.close()


def test_a_mode_that_the_driver_refuses_is_explained_and_cleared_away(xorg, displays, monkeypatch):
    """NVIDIA's driver answers the request to add it with an error, and so lists nothing new."""
    output = displays.pick("DUMMY0")
    monkeypatch.setattr(displays.backend._x, "xrandr_add_output_mode", lambda *_: None)
    with pytest.raises(BackendFailed, match="AllowNonEdidModes"):
        displays.set_mode(output, displays.backend.tune(output, 48, 0), None)
    assert "judderd-" not in xorg.xrandr("--current")
    assert xorg.rate() == 60


def test_each_output_tells_where_it_is(displays):
    places = [(it.position, it.extent) for it in displays.outputs.values()]
    assert places == [((0, 0), (1920, 1080)), ((1920, 100), (640, 480))]


def test_a_hotplug_in_the_middle_of_a_read_does_not_mix_two_displays(xorg, monkeypatch):
    backend, read_outputs, extra = local_displays().backend, x_requests.output_infos, [plain(75)]

    def read_then_plug(*arguments):
        infos = list(read_outputs(*arguments))
        if extra:
            xorg.plug([extra.pop()])
        return infos

    monkeypatch.setattr(x_requests, "output_infos", read_then_plug)
    xorg.set_by_hand(TV[1])
    (output,) = backend.outputs()
    assert 75 in [mode.rate for mode in output.modes]
