"""Starts daemons as forks of a process that has done their imports, which are slow in the VM.

Each is a process of its own with the caller's environment, and runs the real `main`.
"""

import contextlib
import importlib
import json
import os
import select
import socket
import subprocess
import sys

from tests.lab.needs import ROOT
from tests.lab.processes import ending, running

_IMPORTED_LATE = ("judderd.service.daemon", "pydbus", "pyudev", "Xlib.display", "Xlib.ext.randr")


class _Forked:
    """As much of Popen as the tests use. Its parent tells its pid, and then its exit status."""

    def __init__(self, news):
        self._news, self.returncode = news, None
        self.pid = int(news.recv(32))

    def poll(self, timeout=0):
        if self.returncode is None and select.select([self._news], [], [], timeout)[0]:
            self.returncode = int(self._news.recv(32))
        return self.returncode

    def wait(self, timeout=None):
        if self.poll(timeout) is None:
            raise subprocess.TimeoutExpired("judderd", timeout)
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)


@contextlib.contextmanager
def warm_starter():
    """Yields what stands for `running`, where the command is judderd's."""
    orders, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)

    @contextlib.contextmanager
    def start(command, stderr):
        news, reporter = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with news:
            with reporter:
                order = json.dumps([list(map(str, command)), dict(os.environ)]).encode()
                socket.send_fds(orders, [order], [reporter.fileno(), stderr.fileno()])
            with ending(process := _Forked(news)):
                yield process

    with orders, theirs, running([sys.executable, "-m", __name__], stdin=theirs, cwd=ROOT):
        theirs.close()
        yield start


def _fork_for_each_order():
    """Returns only in a new daemon."""
    orders = socket.socket(fileno=0)
    while (order := socket.recv_fds(orders, 1 << 16, 2))[0]:
        reporter, log = order[1]
        if os.fork():
            os.close(reporter)
            os.close(log)
        elif pid := os.fork():
            os.write(reporter, b"%d" % pid)
            with contextlib.suppress(BrokenPipeError):
                os.write(reporter, b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
            os._exit(0)
        else:
            os.setsid()
            os.dup2(os.open(os.devnull, os.O_RDONLY), orders.detach())
            os.dup2(log, 2)
            os.close(reporter)
            sys.argv, environment = json.loads(order[0])
            os.environ.clear()
            os.environ.update(environment)
            return
    sys.exit()


if __name__ == "__main__":
    from judderd.display.detect import BACKENDS, backend_class
    from judderd.service.main import main
    from judderd.system import main_loop

    for name in _IMPORTED_LATE:
        importlib.import_module(name)
    for name in BACKENDS:
        backend_class(name)
    _fork_for_each_order()
    # A killed daemon may have left the shared one ringing.
    os.dup2(os.eventfd(0, os.EFD_NONBLOCK), main_loop._bell, inheritable=False)
    sys.exit(main())
