"""Real Chromium and Firefox with no network, with judderd's extension or without.

The page takes its orders from the server that served it, so no automation changes how it plays.
"""

import contextlib
import functools
import http.server
import json
import os
import queue
import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

from judderd.installation.browsers import extension_folder, known_browsers
from tests.lab.needs import program
from tests.lab.processes import judderctl, run, running

PORT = 8000
FIREFOX_UUID = "00000000-0000-4000-8000-000000000000"  # else each profile draws one
_ANSWER_S = 240
# The browser's ports are in its own network namespace, so the sockets have to be made in there.
_HAND_OUT_SOCKETS = f"""import os, socket, sys
inside = socket.create_server(("127.0.0.1", {PORT})), socket.socket()
outside = socket.socket(fileno=os.dup2(int(sys.argv[1]), 100))
socket.send_fds(outside, [b"."], [it.fileno() for it in inside])
os.dup2(100, 3), os.dup2(100, 4)  # Chromium's --remote-debugging-pipe
os.execv(sys.argv[2], sys.argv[2:])"""
_CHROMIUM = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --password-store=basic
--autoplay-policy=no-user-gesture-required --test-type --disable-popup-blocking
--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,PreloadTopChromeWebUI"""
_FIREFOX = {
    "xpinstall.signatures.required": False,
    "extensions.autoDisableScopes": 0,
    "browser.aboutwelcome.enabled": False,
    "browser.preonboarding.enabled": False,
    "browser.shell.checkDefaultBrowser": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "network.manage-offline-status": False,
    "remote.prefs.recommended": False,
    "dom.disable_open_during_load": False,
    "extensions.webextensions.uuids": json.dumps({known_browsers()[-1].extension_id: FIREFOX_UUID}),
    "media.autoplay.default": 0,
    "full-screen-api.warning.timeout": 0,
    "full-screen-api.transition-duration.enter": "0 0",
    "full-screen-api.transition-duration.leave": "0 0",
}


class _Site(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path.startswith("/page"):
            return self._send(Path(__file__).with_name("page.html").read_bytes(), "text/html")
        file = Path(self.translate_path(self.path))
        if not file.is_file():
            return self.send_error(404)
        data = file.read_bytes()
        start = int(re.match(r"(?:bytes=(\d+))?", self.headers.get("Range", ""))[1] or 0)
        return self._send(data, self.guess_type(file), start)  # seeking needs ranges

    def do_POST(self):
        """A page brings the result of its last order, and waits for the next."""
        page = self.server.pages(self.path[1:])
        page.results.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self._send(page.orders.get().encode(), "text/plain")

    def _send(self, data, kind, start=0):
        self.send_response(206 if start else 200)
        self.send_header("Content-Type", kind)
        self.send_header("Accept-Ranges", "bytes")
        self.send_header("Content-Length", len(data) - start)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(data) - 1}/{len(data)}")
        with contextlib.suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(data[start:])

    def log_message(self, *_):
        pass


class Page:
    """Calling it evaluates JavaScript in tests/lab/page.html, and awaits the result."""

    def __init__(self):
        self.orders, self.results = queue.Queue(), queue.Queue()

    def __call__(self, script):
        self.orders.put(script)
        return self.answer()

    def answer(self):
        result = self.results.get(timeout=_ANSWER_S)
        assert "error" not in result, result
        return result.get("value")


class Browser:
    def __init__(self, process, server, pipe, unconnected_socket):
        self.process, self.pipe, self.unconnected_socket = process, pipe, unconnected_socket
        self._pages = {}
        server.pages = lambda name: self._pages.setdefault(name, Page())
        self._page = server.pages

    def await_page(self, name):
        """The one at /page?NAME, once it has loaded."""
        page = self._page(name)
        page.answer()
        return page


def address(name, site="127.0.0.1"):
    return f"http://{site}:{PORT}/page?{name}"


def host_fact(key):
    """A number from /proc, of the process on the test's own bus that runs the host."""
    ask = "busctl", "--user", "call", "org.freedesktop.DBus", "/", "org.freedesktop.DBus"
    for name in re.findall(r":[\d.]+", run(*ask, "ListNames").stdout):
        # `busctl list` shows no pids in the VM.
        if answer := run(*ask, "GetConnectionUnixProcessID", "s", name, check=False).stdout:
            process = Path("/proc", answer.split()[1])
            if b"judderd_host" in (process / "cmdline").read_bytes():
                return int(re.search(rf"{key}:\s*(\d+)", (process / "status").read_text())[1])
    raise AssertionError("no host is on the bus")


def _chromium_command(extension):
    platform = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "x11"
    command = [program("chromium"), *_CHROMIUM.split(), f"--ozone-platform={platform}"]
    return [
        *command,
        *[f"--load-extension={extension_folder()}", "--disable-audio-output"] * extension,
        *["--no-sandbox"] * (not os.geteuid()),
    ]


def _firefox_command(preferences, extension):
    firefox = known_browsers()[-1]
    profile = firefox.homes[-1] / "lab"
    (profile / "extensions").mkdir(parents=True, exist_ok=True)
    listing = "[Profile0]\nName=lab\nIsRelative=1\nPath=lab\n"
    (profile.parent / "profiles.ini").write_text(listing)
    if extension:
        archive = shutil.make_archive(profile / "judderd", "zip", extension_folder())
        Path(archive).replace(profile / f"extensions/{firefox.extension_id}.xpi")
    preferences = _FIREFOX | dict(preferences)
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    return [program("firefox-esr"), "--no-remote", "--profile", profile]


@contextlib.contextmanager
def browser(name, films, *arguments, preferences=(), extension=True, **options):
    """`name` is "chromium" or "firefox", and `films` the folder to serve. It opens page "top"."""
    if extension:
        judderctl("setup", "browser")
    ours, theirs = socket.socketpair()
    command = [program("bwrap"), "--unshare-net", "--dev-bind", "/", "/", sys.executable, "-c"]
    command += [_HAND_OUT_SOCKETS, theirs.fileno()]
    if name == "firefox":
        command += _firefox_command(preferences, extension)
    else:
        command += _chromium_command(extension)
    options["pass_fds"] = [theirs.fileno()]
    with contextlib.ExitStack() as entered:
        log = entered.enter_context(Path(os.environ["XDG_RUNTIME_DIR"], "browser.log").open("a"))
        options |= {"stdout": log, "stderr": subprocess.STDOUT, "cwd": Path.home()}
        entered.enter_context(ours)
        with theirs:
            started = running([*command, *arguments, address("top")], **options)
            process = entered.enter_context(started)
        listener, spare = (socket.socket(fileno=it) for it in socket.recv_fds(ours, 1, 2)[1])
        site = functools.partial(_Site, directory=films)
        server = entered.enter_context(http.server.ThreadingHTTPServer(None, site, False))
        server.socket.close()
        server.socket = listener
        handle = Browser(process, server, ours, entered.enter_context(spare))
        threading.Thread(target=server.serve_forever, args=[5], daemon=True).start()
        entered.callback(server.shutdown)
        entered.callback(listener.shutdown, socket.SHUT_RDWR)  # which wakes the server
        handle.page = handle.await_page("top")
        yield handle
