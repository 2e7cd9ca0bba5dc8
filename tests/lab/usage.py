"""The processor time and the wake-ups of a running process, by the kernel's account."""

import os
import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    seconds: float = 0
    wakeups: int = 0

    def __add__(self, other):
        return Usage(self.seconds + other.seconds, self.wakeups + other.wakeups)

    def __sub__(self, other):
        return Usage(self.seconds - other.seconds, self.wakeups - other.wakeups)

    @classmethod
    def of(cls, pid, thread=""):
        """Of the threads whose name holds `thread`."""
        total = cls()
        for task in Path(f"/proc/{pid}/task").iterdir():
            try:
                status, running_ns = (task / "status").read_text(), (task / "schedstat").read_text()
            except OSError:  # it has just ended
                continue
            if thread in status.splitlines()[0]:
                sleeps = re.search(r"^voluntary_ctxt_switches:\s*(\d+)", status, re.M)[1]
                total += cls(int(running_ns.split()[0]) / 1e9, int(sleeps))
        return total

    @classmethod
    def of_children(cls, pid):
        """Of those that have ended."""
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return cls((int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK"))
