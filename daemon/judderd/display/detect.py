"""Finding the backend that controls this session's displays."""

import importlib
import os

from judderd.display.backend import Backend
from judderd.errors import NoDisplay

# Folder and class, in the order they are tried. Each is imported only when its turn comes.
BACKENDS = {
    "wlroots": "wlroots.WlrootsBackend",
    "kscreen": "kscreen.KScreenBackend",
    "mutter": "mutter.MutterBackend",
    "xrandr": "xrandr.XRandRBackend",
    "kms": "drm.KmsBackend",
}


def open_backend(name: str | None = None) -> Backend:
    refusals = []
    for candidate in [name] if name else BACKENDS:
        try:
            folder, kind = BACKENDS[candidate].split(".")
            module = importlib.import_module(f"judderd.display.{folder}.backend")
            backend: Backend = getattr(module, kind)(forced=bool(name))
        except NoDisplay as refusal:
            refusals.append(f"{candidate}: {refusal}")
        else:
            # KDE also saves what others change through RandR.
            backend.saves_changes |= "KDE" in os.environ.get("XDG_CURRENT_DESKTOP", "").split(":")
            return backend
    raise NoDisplay(f"no display found ({'; '.join(refusals)})")
