"""The real logind, with one session on seat0. KWin opens a card in no other way."""

import contextlib
import os
import subprocess
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import IN_VM, running, wait_for

SYSTEM_BUS = "unix:path=/run/dbus/system_bus_socket"
_UNITS = {
    "dbus.socket": "[Socket]\nListenStream=/run/dbus/system_bus_socket",
    "dbus.service": "[Service]\n"
    "ExecStart=/usr/bin/dbus-daemon --system --address=systemd: --nofork --nopidfile",
    "logind.service": "Requires=dbus.socket dbus.service\nAfter=dbus.service\n[Service]\n"
    "BusName=org.freedesktop.login1\nExecStart=/lib/systemd/systemd-logind",
    "user-runtime-dir@.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\n"
    "ExecStart=/bin/mkdir -pm 700 /run/user/%i",
    "user@.service": "[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStart=/bin/true",
    "login.service": "Requires=logind.service\nAfter=logind.service\n[Service]\nUser=root\n"
    "PAMName=runuser-l\nEnvironment=XDG_SEAT=seat0 XDG_VTNR=3 XDG_SESSION_TYPE=wayland\n"
    "ExecStart=/bin/sh -c 'echo $XDG_SESSION_ID >/run/lab-session; exec sleep infinity'",
}


@contextlib.contextmanager
def logind_session():
    """Yields the session's id. systemd runs in a namespace, and knows only the units above."""
    assert IN_VM, "this would take over the machine's seat"
    units, announced = Path("/run/lab-units"), Path("/run/lab-session")
    units.mkdir(exist_ok=True)
    announced.write_text("")
    for name, text in _UNITS.items():
        (units / name).write_text(f"[Unit]\nDefaultDependencies=no\n{text}\n")
    variables = {
        "PATH": os.environ["PATH"],
        "container": "lab",
        "SYSTEMD_LOG_TARGET": "null",
        "SYSTEMD_UNIT_PATH": str(units),
        "SYSTEMD_GENERATOR_PATH": "/nonexistent",
    }
    init = [program("/lib/systemd/systemd"), "--unit=login.service", "--show-status=no"]
    command = ["unshare", "--pid", "--kill-child", "--mount-proc", *init]
    with running(
        command, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield wait_for(lambda: announced.read_text().strip())
        finally:
            process.kill()  # as init, it would take SIGTERM for a request to restart
