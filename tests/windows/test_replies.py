"""Whatever a compositor answers, there are windows that can be used, or an error of ours."""

import contextlib
import json
import os
import random
import socketserver
import struct
import threading
from pathlib import Path

import pytest

from judderd.decision.request import read_request
from judderd.errors import BackendFailed
from judderd.service.mpris.playback import place_of
from judderd.windows._listing import readable, window_from_script
from judderd.windows.hyprland import HyprlandWindows
from judderd.windows.niri import NiriWindows
from judderd.windows.sway import SwayWindows
from judderd.windows.window import Program, window_of
from tests.lab.odd_values import spoiled
from tests.windows.test_niri import ANSWERS

VIEW = {"pid": 7, "app_id": "a", "fullscreen_mode": 1, "visible": True, "nodes": []}
SWAY = {"nodes": [{"name": "TV", "nodes": [VIEW], "floating_nodes": [VIEW | {"pid": 8}]}]}
CLIENT = {"pid": 7, "class": "a", "fullscreen": 2, "monitor": 0, "workspace": {"id": 1}}
CLIENT |= {"mapped": True, "hidden": False, "pinned": False}
MONITOR = {"id": 0, "name": "TV", "activeWorkspace": {"id": 1}, "specialWorkspace": {"id": 0}}
HYPRLAND = {"j/monitors": [MONITOR], "j/clients": [CLIENT, CLIENT | {"pid": 8}]}
SCRIPT = {"pid": 7, "names": ["a"], "fullscreen": True, "hidden": False, "area": [0, 0, 9, 9]}


def sway_reply(_, answers):
    text = json.dumps(answers).encode()
    return b"i3-ipc" + struct.pack("=II", len(text), 4) + text


def hyprland_reply(asked, answers):
    return json.dumps(answers[asked.decode()]).encode()


def niri_reply(asked, answers):
    return json.dumps({"Ok": {json.loads(asked): answers[json.loads(asked)]}}).encode() + b"\n"


KINDS = {
    "sway": (SwayWindows, SWAY, sway_reply, ["sway-ipc.0.1.sock"]),
    "hyprland": (
        HyprlandWindows,
        HYPRLAND,
        hyprland_reply,
        ["hypr/.socket.sock", "hypr/.socket2.sock"],
    ),
    "niri": (NiriWindows, ANSWERS, niri_reply, ["niri.wayland-1.1.sock"]),
}


@pytest.fixture
def compositor(stack):
    """Gives a function from a compositor's answers to the windows that judderd sees."""

    def start(name):
        source, _, reply, sockets = KINDS[name]
        told = []

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                with contextlib.suppress(LookupError, TypeError, ValueError, OSError):
                    self.request.sendall(reply(self.request.recv(4096), told[-1]))

        os.environ["WAYLAND_DISPLAY"] = "wayland-1"
        for address in (Path(os.environ["XDG_RUNTIME_DIR"], it) for it in sockets):
            address.parent.mkdir(exist_ok=True)
            server = stack.enter_context(
                socketserver.ThreadingUnixStreamServer(str(address), Handler)
            )
            server.daemon_threads = True
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            stack.callback(server.shutdown)
        opened = stack.enter_context(contextlib.closing(source()))
        return lambda answers: told.append(answers) or opened.windows()

    return start


def use(windows):
    window_of(Program.of(7, "a"), windows)
    for window in windows:
        read_request(24, place_of(window))
        window.program.may_be(Program.of(7))
    return len(windows)


@pytest.mark.parametrize("name", KINDS)
def test_a_spoiled_reply(compositor, name):
    windows_from, sound, counts = compositor(name), KINDS[name][1], set()
    for seed in range(600):
        with contextlib.suppress(BackendFailed):
            counts.add(use(windows_from(spoiled(random.Random(seed), sound))))
    whole = use(windows_from(sound))
    assert {whole, whole - 1} <= counts  # one odd window leaves the others


def test_a_spoiled_word_from_our_script():
    sound = [SCRIPT | {"output": name} for name in ("TV", "")]
    lists = ([spoiled(random.Random(seed), it) for it in sound] for seed in range(2000))
    assert {use(readable(it, window_from_script)) for it in lists} == {0, 1, 2}


@pytest.mark.parametrize(
    ("says", "hidden"),
    [
        ({}, False),
        ({"hidden": True}, True),
        ({"visible": False}, True),
        ({"visible": True, "acceptsInput": False}, True),  # it is fading out
        ({"visible": False, "acceptsInput": True}, False),
    ],
)
def test_an_inactive_tab_on_hyprland_is_hidden(compositor, says, hidden):
    (window,) = compositor("hyprland")(HYPRLAND | {"j/clients": [CLIENT | says]})
    assert window.hidden == hidden
