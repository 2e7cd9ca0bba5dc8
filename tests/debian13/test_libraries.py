"""What the daemon loads with the newer Python and PyGObject."""

from pathlib import Path

from tests.lab.processes import wait_for


def test_the_daemon_switches_without_openssl_in_its_memory(xorg, daemon):
    """PyGObject 3.50 imports asyncio, which loads OpenSSL if it can: 3.7 MB for nothing."""
    daemon.start().client.play(24)
    wait_for(lambda: xorg.rate() == 24)
    loaded = Path(f"/proc/{daemon.process.pid}/maps").read_text()
    assert "libglib" in loaded
    assert "libssl" not in loaded
