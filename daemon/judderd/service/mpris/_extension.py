"""Whether a browser has our extension. It then decides alone, as it knows the sites turned off."""

import os

from judderd.system import paths
from judderd.system.processes import all_pids, command_of, hosts_of


def has_extension(pid: int) -> bool:
    """Reads the browser's profiles, so it may block."""
    host = paths.data_home() / "judderd/browser-host"
    if not os.path.exists(host):  # noqa: PTH110 (pathlib raises where it may not look)
        return False
    helpers = (it for it in all_pids() if b"judderd_host.main" in b" ".join(command_of(it)))
    if any(pid in hosts_of(it) for it in helpers):  # a profile does not list a temporary one
        return True
    from judderd.installation.browser_checks import is_added  # most daemons never need it
    from judderd.installation.browsers import known_browsers

    program = os.fsdecode(command_of(pid)[0]).partition(" --")[0].rpartition("/")[2]
    return any(is_added(it) for it in known_browsers() if it.title.split()[0].lower() in program)
