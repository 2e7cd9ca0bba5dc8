"""The checksum of each refresh, from a CRTC's folder in debugfs."""

import contextlib
import errno
import os
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from judderd.errors import JudderError, NoDisplay, NotSupported

_DEFAULT_SOURCE = "auto"
_DRAIN_EVERY_S = 0.1  # the kernel keeps 127 lines
_LONGEST_LINE = 256


class Checksums:
    """An open crc/data. Each read gives one line: the refresh's number, if any, then its sums."""

    def __init__(self, fd: int) -> None:
        self._fd = fd
        self._numbers: list[int] = []
        self.sums: list[bytes] = []

    @property
    def missed(self) -> int:
        """Refreshes that the driver counted, and gave no checksum for."""
        return sum(max(0, late - early - 1) for early, late in pairwise(self._numbers))

    def drain(self) -> None:
        with contextlib.suppress(OSError):  # there is no more for now, or the GPU has gone
            while line := os.read(self._fd, _LONGEST_LINE):
                number, _, sums = line.partition(b" ")
                self.sums.append(sums)
                if number.startswith(b"0x"):
                    self._numbers.append(int(number, 16))


@contextlib.contextmanager
def open_checksums(crtc: Path) -> Iterator[Checksums]:
    with contextlib.ExitStack() as opened:
        try:
            opened.enter_context(_default_source(crtc / "crc/control"))
            fd = os.open(crtc / "crc/data", os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise _refusal(error) from None
        opened.callback(os.close, fd)
        yield Checksums(fd)


def record(sources: Sequence[Checksums], seconds: float) -> None:
    end = time.monotonic() + seconds
    while sources and (left_s := end - time.monotonic()) > 0:
        time.sleep(min(left_s, _DRAIN_EVERY_S))
        for source in sources:
            source.drain()


@contextlib.contextmanager
def _default_source(control: Path) -> Iterator[None]:
    """Selects the default checksum source meanwhile: another may see one plane, or nothing."""
    try:
        listed = control.read_text().splitlines()
    except PermissionError:  # a locked-down kernel shuts this file, so nobody has changed it
        listed = []
    chosen = next((line[:-1] for line in listed if line.endswith("*")), _DEFAULT_SOURCE)
    if chosen == _DEFAULT_SOURCE:
        yield
        return
    control.write_text(_DEFAULT_SOURCE)
    try:
        yield
    finally:
        with contextlib.suppress(FileNotFoundError):  # gone with its GPU
            control.write_text(chosen)


def _refusal(error: OSError) -> JudderError:
    match error.errno:
        case errno.ENOENT | errno.EINVAL | errno.ENODEV | errno.EOPNOTSUPP:
            return NotSupported("the graphics driver gives no checksums of the picture")
        case errno.EBUSY:
            return NotSupported("another program is reading the checksums")
        case errno.EIO:
            return NoDisplay("the display is asleep")
        case errno.EPERM:
            return NotSupported("the kernel is locked down (Secure Boot), and hides the checksums")
    return NotSupported(f"cannot read {error.filename}: {error.strerror}")
