"""Finding the backend that controls this session's displays."""

import importlib
import itertools
import os
from typing import Any

from judderd.display.backend import Backend, UnsupportedDesktop
from judderd.errors import NoDisplay

# Folder and class, in the order they are tried: a desktop comes before the interfaces that it
# shares with others. Each is imported only when its turn comes.
BACKENDS = {
    "niri": "niri.NiriBackend",
    "hyprland": "hyprland.HyprlandBackend",
    "cosmic": "cosmic.CosmicBackend",
    "wlroots": "wlroots.WlrootsBackend",
    "kscreen": "kscreen.KScreenBackend",
    "muffin": "muffin.MuffinBackend",
    "mutter": "mutter.MutterBackend",
    "xrandr": "xrandr.XRandRBackend",
    "kms": "drm.KmsBackend",
}


def open_backend(name: str | None = None) -> Backend:
    """Raises UnsupportedDesktop for a desktop that no backend fits, NoDisplay for none."""
    refusals: dict[str, list[str]] = {}
    for candidate in [name] if name else BACKENDS:
        try:
            backend: Backend = backend_class(candidate)(forced=bool(name))
        except UnsupportedDesktop:  # it is this backend's, and no other may go behind its back
            raise
        except NoDisplay as refusal:
            refusals.setdefault(str(refusal), []).append(candidate)
        else:
            # KDE also saves what others change through RandR.
            backend.saves_changes |= "KDE" in os.environ.get("XDG_CURRENT_DESKTOP", "").split(":")
            return backend
    from judderd.display.servers import unsupported_desktop  # not above: it loads GLib

    reasons = "; ".join(f"{', '.join(names)}: {why}" for why, names in refusals.items())
    raise (None if name else unsupported_desktop()) or NoDisplay(f"no display found ({reasons})")


def services_before(name: str) -> set[str]:
    """The bus names of the desktops that would have been taken before this backend."""
    earlier = itertools.takewhile(name.__ne__, BACKENDS)
    return {backend_class(it).bus_name for it in earlier} - {""}


def backend_class(name: str) -> Any:
    folder, kind = BACKENDS[name].split(".")
    return getattr(importlib.import_module(f"judderd.display.{folder}.backend"), kind)
