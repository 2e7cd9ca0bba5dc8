"""Against answers written from niri-ipc, since niri itself is not in the lab."""

import json
import os
import socketserver
import threading

import pytest

from judderd.windows.niri import NiriWindows


def window(number, workspace, size):
    layout = {"tile_size": size}
    return {"id": number, "pid": None, "app_id": "a", "workspace_id": workspace, "layout": layout}


ANSWERS = {
    "Outputs": {"TV": {"logical": {"width": 1707, "height": 960}}},
    "Workspaces": [
        {"id": 1, "output": "TV", "is_active": True, "active_window_id": 1},
        {"id": 2, "output": "TV", "is_active": False, "active_window_id": 4},
    ],
    "Windows": [
        window(1, 1, [1706.7, 960]),
        window(2, 1, [1706.7, 960]),
        window(3, 1, [840, 930]),
        window(4, 2, [1706.7, 960]),
        window(5, None, [1, 1]),
    ],
}


class Niri(socketserver.StreamRequestHandler):
    def handle(self):
        if (asked := json.loads(self.rfile.readline() or "0")) in ANSWERS:
            self.wfile.write(f"{json.dumps({'Ok': {asked: ANSWERS[asked]}})}\n".encode())


@pytest.fixture
def niri(stack):
    os.environ["WAYLAND_DISPLAY"] = "wayland-1"
    address = f"{os.environ['XDG_RUNTIME_DIR']}/niri.wayland-1.1.sock"
    server = stack.enter_context(socketserver.UnixStreamServer(address, Niri))
    threading.Thread(target=server.serve_forever).start()
    stack.callback(server.shutdown)


def test_a_window_of_the_outputs_size_fills_it_while_it_is_in_view(niri, stack):
    stack.callback((source := NiriWindows()).close)
    assert [(it.fills_display, it.hidden, it.output) for it in source.windows()] == [
        (True, False, "TV"),
        (False, True, "TV"),
        (False, False, "TV"),
        (False, True, "TV"),
    ]
