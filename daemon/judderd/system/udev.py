"""The way to the machine's own devices."""

import functools
import os
from typing import Any


def drm_allowed() -> bool:
    """False in tests and the demo, which must stay away from the machine's real displays."""
    return not os.environ.get("JUDDERD_NO_DRM")


def list_devices(subsystem: str) -> list[Any]:
    return list(context().list_devices(subsystem=subsystem)) if drm_allowed() else []


@functools.cache
def context() -> Any:
    """One shared context, since pyudev runs ldconfig for each new one."""
    import pyudev  # slow to load

    return pyudev.Context()
