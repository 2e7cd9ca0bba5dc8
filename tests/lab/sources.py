"""The ways in which a film reaches a player over the network, all on this machine."""

import contextlib
import functools
import http.server
import os
import re
import threading
import time
import urllib.parse
from pathlib import Path

from tests.lab.heard import telling_film

_PACKET, _HEAD_START_S = 188, 2


class _Files(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        query = dict(urllib.parse.parse_qsl(urllib.parse.urlsplit(self.path).query))
        time.sleep(float(query.get("after", 0)))
        path = Path(self.translate_path(self.path))
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        with contextlib.suppress(ConnectionError):
            if "live" in query:
                self._send_live(path.read_bytes(), float(query["live"]))
            elif "ranges" in query and asked:
                self._send_from(path.read_bytes(), int(asked[1]))
            else:
                super().do_GET()

    def _send_from(self, data, start):
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {start}-{len(data) - 1}/{len(data)}")
        self.send_header("Content-Length", str(len(data[start:])))
        self.end_headers()
        self.wfile.write(data[start:])

    def _send_live(self, data, seconds):
        self.send_response(200)
        self.send_header("Content-Type", "video/mp2t")
        self.end_headers()
        began, step = time.monotonic() - _HEAD_START_S, 7 * _PACKET
        for at in range(0, len(data), step):
            time.sleep(max(0, began + seconds * at / len(data) - time.monotonic()))
            self.wfile.write(data[at : at + step])

    def log_message(self, *details):
        pass


@contextlib.contextmanager
def web_server():
    """Yields a function that gives the address of a file in the runtime folder.

    With `after` it answers that many seconds late. With `ranges` a player can seek in it. With
    `live` it sends the file over that many seconds, with no length, as a tuner does.
    """
    files = functools.partial(_Files, directory=os.environ["XDG_RUNTIME_DIR"])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()

        def address(path, **how):
            query = urllib.parse.urlencode({key: it for key, it in how.items() if it})
            return f"http://127.0.0.1:{server.server_port}/{path.name}" + f"?{query}" * bool(query)

        try:
            yield address
        finally:
            server.shutdown()


def hls_film(name="telling.m3u8", **film):
    return telling_film(name, **film, options=["-hls_time", 2, "-hls_playlist_type", "vod"])


def broadcast(rate="24000/1001", seconds=30, jump_at=None, jump_s=3600):
    """A transport stream. At `jump_at` its stamps jump, as at an advert, and its sound goes on."""
    parts = [(0, seconds, 0)]
    if jump_at:
        parts = [(0, jump_at, 0), (jump_at, seconds - jump_at, jump_at + jump_s)]
    data = b""
    for start, length, stamp in parts:
        options = ["-output_ts_offset", 10_000 + stamp]
        path = telling_film("broadcast.ts", rate, length, start, options)
        data += path.read_bytes()
    path.write_bytes(data)
    return path
