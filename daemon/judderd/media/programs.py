"""Running ffmpeg and ffprobe on local files, whatever their names."""

import contextlib
import fcntl
import json
import re
import shutil
import stat
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from judderd.errors import InvalidInput, MissingDependency


def program(name: str) -> str:
    path = shutil.which(name)
    if not path:
        raise MissingDependency(f"{name} is not installed: install FFmpeg 5.1 or later")
    return path


def url(path: Path) -> str:
    """A name that FFmpeg cannot take for an option or another protocol."""
    return f"file:{path.absolute()}"


def local_input(path: Path) -> list[str]:
    """The options that open a file, and keep a playlist in it off the network."""
    try:
        mode = path.stat().st_mode
    except OSError as error:
        raise InvalidInput(f"cannot read {path}: {error.strerror}") from None
    if not stat.S_ISREG(mode):
        raise InvalidInput(f"cannot read {path}: it is not a regular file")
    # By default FFmpeg gives up before the next key frame of a recording that starts between two.
    patience = "-analyzeduration", "15M", "-probesize", "32M"
    return [*patience, "-protocol_whitelist", "file", "-i", url(path)]


def first_complaint(log: bytes) -> str:
    """The first line of a log names the cause; the rest are its consequences."""
    line = log.decode(errors="replace").strip().partition("\n")[0]
    return re.sub(r"^(\[.*? @ \w+\] )+|^file:.*: ", "", line)[:200].rstrip(". ")


def ffprobe(path: Path, options: Sequence[str], time_limit: float) -> dict[str, Any]:
    source = local_input(path)
    command = [program("ffprobe"), "-v", "error", "-of", "json", *options, *source]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=time_limit
        )
    except subprocess.TimeoutExpired:
        raise InvalidInput(f"cannot read {path}: no answer within {time_limit:g} s") from None
    if done.returncode:
        raise InvalidInput(f"cannot read {path} as video: {first_complaint(done.stderr)}")
    found: dict[str, Any] = json.loads(done.stdout.decode(errors="replace"))
    return found


@dataclass
class Ffmpeg:
    pipe: IO[bytes]
    _process: "subprocess.Popen[bytes]"
    _log: IO[bytes]

    def succeeded(self) -> bool:
        """Close the pipe and wait for the end."""
        with contextlib.suppress(BrokenPipeError):
            self.pipe.close()
        return self._process.wait() == 0

    def failed_to_write(self) -> bool:
        self._log.seek(0)
        return any(line.startswith((b"Error writing", b"Error closing")) for line in self._log)

    def complaint(self) -> str:
        self._log.seek(0)
        return first_complaint(self._log.read(4096))


@contextlib.contextmanager
def ffmpeg(
    arguments: Sequence[str], *, fed: bool = False, pass_fds: Sequence[int] = ()
) -> Iterator[Ffmpeg]:
    """An ffmpeg that is read from, or else `fed`. It does not outlive the block."""
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [program("ffmpeg"), "-nostdin", "-v", "error", *arguments],
            stdin=subprocess.PIPE if fed else subprocess.DEVNULL,
            stdout=subprocess.DEVNULL if fed else subprocess.PIPE,
            stderr=log,
            pass_fds=pass_fds,
        )
        pipe = process.stdin or process.stdout
        assert pipe
        with contextlib.suppress(OSError):  # whole frames then pass in a few steps
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)
        running = Ffmpeg(pipe, process, log)
        try:
            yield running
        finally:
            process.kill()
            running.succeeded()
