import functools
import http.server
import os
import threading
import time

import pytest


class _Files(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        time.sleep(float(self.path.partition("?after=")[2] or 0))
        super().do_GET()


@pytest.fixture
def served(home):
    """The address of a file in the runtime folder. It answers `after` so many seconds."""
    files = functools.partial(_Files, directory=os.environ["XDG_RUNTIME_DIR"])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield lambda path, after=0: f"{address}/{path.name}" + f"?after={after}" * bool(after)
        server.shutdown()
