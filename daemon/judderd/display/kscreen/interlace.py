"""Which of KScreen's modes are interlaced. It does not say, and lists 1080i50 just like 1080p50."""

from collections.abc import Callable, Collection, Mapping

from judderd.display.backend import Backend, port_name
from judderd.display.drm.ports import connected_ports
from judderd.selection.modes import Mode

# From an output's name and its modes by KScreen's ids, in KScreen's order, to some of those ids.
Interlaced = Callable[[str, Mapping[str, Mode]], Collection[str]]


def by_the_kernels_order(output_name: str, modes: Mapping[str, Mode]) -> Collection[str]:
    """KWin lists the kernel's modes first, in their order. sysfs tells that with no DRM access."""
    sizes = [f"{mode.width}x{mode.height}" for mode in modes.values()]
    for port in connected_ports():
        names = port.mode_names
        agrees = [name.removesuffix("i") for name in names] == sizes[: len(names)]
        if agrees and port_name(port.name) == port_name(output_name):
            return [key for key, name in zip(modes, names, strict=False) if name.endswith("i")]
    return ()


def by_randr(randr: Backend) -> Interlaced:
    """On X11, KScreen's ids are RandR's."""
    ids = {mode.id for output in randr.outputs() for mode in output.modes if mode.interlaced}
    return lambda _name, _modes: ids
