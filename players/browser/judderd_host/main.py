"""The host's entry point. The browser starts it, and closes its input when it goes."""

import os
import signal
import sys
from collections.abc import Mapping

from judderd.system.glib import GLib

from .host import Host
from .messages import MAX_BYTES, BadMessage, decode, encode, take_whole


def main() -> int:
    # What Chromium passes on when it was given no address. The bus's usual socket may be there.
    if os.environ.get("DBUS_SESSION_BUS_ADDRESS", "").startswith("disabled:"):
        del os.environ["DBUS_SESSION_BUS_ADDRESS"]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    from_chromium = any(word.startswith("chrome-extension://") for word in sys.argv)
    host = Host("Chromium" if from_chromium else "Firefox", _tell)
    loop, unread = GLib.MainLoop(), bytearray()

    def read(*_: object) -> bool:
        data = os.read(sys.stdin.fileno(), MAX_BYTES)
        unread.extend(data)
        try:
            for message in take_whole(unread):
                _handle(host, message)
        except BadMessage as error:  # there is no finding the next message's start
            _complain(error)
            data = b""
        if not data:
            loop.quit()
        return bool(data)

    conditions = GLib.IOCondition.IN | GLib.IOCondition.HUP | GLib.IOCondition.ERR
    GLib.unix_fd_add_full(GLib.PRIORITY_DEFAULT, sys.stdin.fileno(), conditions, read)
    loop.run()
    return 1 if unread else 0


def _handle(host: Host, message: bytes) -> None:
    try:
        host.handle(decode(message))
    except BadMessage as error:
        _complain(error)


def _tell(message: Mapping[str, object]) -> None:
    sys.stdout.buffer.write(encode(message))
    sys.stdout.buffer.flush()


def _complain(error: BadMessage) -> None:
    print(f"judderd's browser host: {error}", file=sys.stderr, flush=True)
