"""What the daemon loads with the newer Python and PyGObject."""

import re
from pathlib import Path

from tests.lab.processes import wait_for


def test_the_daemon_switches_without_unused_libraries_in_its_memory(xorg, daemon):
    """PyGObject 3.50 imports asyncio, which loads OpenSSL if it can; shutil loads the packers."""
    daemon.start().client.play(24)
    wait_for(lambda: xorg.rate() == 24)
    maps = Path(f"/proc/{daemon.process.pid}/maps").read_text()
    assert set(re.findall(r"/lib(glib|ssl|bz2|lzma)\b", maps)) == {"glib"}
