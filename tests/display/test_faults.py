"""Faults that the real tools cannot be made to show. Scripts stand in for them."""

import contextlib
import os
import select
import socket
import struct
import threading
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest

from judderd.display.compositor import KernelView
from judderd.display.kscreen.backend import KScreenBackend
from judderd.display.tool import run_tool
from judderd.display.wayland import WaylandLink
from judderd.display.wlroots import backend as wlroots
from judderd.display.wlroots import sway
from judderd.errors import BackendFailed, NoDisplay, NotSupported
from tests.display.listings import kscreen_json, wlr_json
from tests.lab.desktops import VirtualKWin
from tests.lab.timings import full_hd


@pytest.fixture
def backend(fake_tool, monkeypatch):
    fake_tool("wlr-randr", [])
    kernel = KernelView(tuple(map(full_hd, ("60", "23.976"))), vrr_capable=True)
    monkeypatch.setattr(wlroots, "WaylandLink", mock.Mock())
    monkeypatch.setattr(wlroots, "kernel_view", lambda _: kernel)
    return wlroots.WlrootsBackend()


@pytest.mark.parametrize(
    ("complaint", "attempts"),
    [("configuration cancelled, please try again", 3), ("failed to apply configuration", 1)],
)
def test_only_a_cancelled_configuration_is_tried_again(backend, fake_tool, complaint, attempts):
    calls = fake_tool("wlr-randr", wlr_json(), f"echo {complaint} >&2; exit 1")
    (output,) = backend.outputs()
    with pytest.raises(BackendFailed, match=complaint):
        backend.set_mode(output, output.modes[-1])
    assert calls.read_text() == "--output HDMI-A-1 --mode 1920x1080@23.976Hz\n" * attempts


def test_the_users_custom_mode_is_made_again_and_no_other_is_offered(backend, fake_tool):
    fake_tool("wlr-randr", wlr_json(75, rates=(60, 23.976, 48, 75)))
    own = backend.outputs()[0].current
    calls = fake_tool("wlr-randr", wlr_json(23.976, rates=(60, 23.976, 48)))
    (output,) = backend.outputs()
    assert sorted(mode.rate for mode in output.modes) == [Fraction("23.976"), 60]
    assert backend.set_mode(output, output.find(own)) == output.current  # as read back
    assert calls.read_text() == "--output HDMI-A-1 --custom-mode 1920x1080@75.000Hz\n"


def test_no_mode_is_set_on_a_display_that_was_swapped_just_now(backend, fake_tool):
    fake_tool("wlr-randr", wlr_json())
    (output,) = backend.outputs()
    calls = fake_tool("wlr-randr", [wlr_json()[0] | {"serial": "8"}])
    with pytest.raises(BackendFailed, match="is gone"):
        backend.set_mode(output, output.modes[-1])
    assert not calls.exists()


def test_tuning_says_that_it_needs_sway(backend, fake_tool):
    fake_tool("wlr-randr", wlr_json())
    with pytest.raises(NotSupported, match="only sway"):
        backend.tune(backend.outputs()[0], Fraction(25), 0)


def test_text_never_becomes_a_sway_command(stack):
    server = stack.enter_context(socket.socket(socket.AF_UNIX))
    server.bind(os.environ.setdefault("SWAYSOCK", f"{os.environ['XDG_RUNTIME_DIR']}/sway"))
    server.listen()
    with pytest.raises(BackendFailed, match="cannot pass"):
        sway.configure('a"; exec true', "mode 640x480")
    assert not select.select([server], [], [], 0)[0]


def test_kwins_refusal_is_heard_although_the_tool_exits_with_0(xorg, daemon, fake_tool):
    fake_tool("kscreen-doctor", kscreen_json(), "echo 'applying config failed! no bandwidth'")
    client = daemon.start("--backend", "kscreen").client
    with pytest.raises(client.Error, match="KWin could not set"):
        client.play(23.976)


def test_an_empty_list_from_a_busy_kwin_is_no_unplugged_display(bus, fake_tool):
    with VirtualKWin(), contextlib.closing(KScreenBackend()) as backend:
        fake_tool("kscreen-doctor", {"outputs": []})
        with pytest.raises(BackendFailed, match="did not answer"):
            backend.outputs()


def test_a_tools_complaint_is_made_harmless(fake_tool):
    fake_tool("tool", [], r"printf '\033[2J\377 no\ndisplay' >&2; exit 3")
    with pytest.raises(BackendFailed, match="tool failed: \ufffd\\[2J\ufffd no display"):
        run_tool("tool")


@pytest.mark.parametrize(
    "reply", [b"", bytes(8), struct.pack("=2I", 2, 8 << 16), struct.pack("=3I", 3, 12 << 16, 0)]
)
def test_a_socket_that_is_no_compositor_is_refused(reply):
    os.environ["WAYLAND_DISPLAY"] = "other"
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(str(Path(os.environ["XDG_RUNTIME_DIR"], "other")))
        server.listen()

        def answer():
            with server.accept()[0] as client:
                client.recv(24, socket.MSG_WAITALL)
                client.sendall(reply)

        threading.Thread(target=answer).start()
        with pytest.raises(NoDisplay):
            WaylandLink("wl_output")
