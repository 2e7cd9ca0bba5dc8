"""What RandR tells of Mutter's monitors on X11: exact timings, the EDID and the connector."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

from judderd.display.backend import Backend, Output
from judderd.display.servers import on_x11
from judderd.errors import BackendFailed, NoDisplay
from judderd.selection.modes import Mode

_FLOAT_ERROR = 1e-6  # Mutter holds a rate in a C float


def open_randr() -> Backend | None:
    if on_x11():
        from judderd.display.xrandr.backend import XRandRBackend

        with contextlib.suppress(NoDisplay):
            return XRandRBackend(forced=True)
    return None


def with_randr_facts(outputs: Iterable[Output], randr_outputs: Iterable[Output]) -> list[Output]:
    """X drivers name their outputs in their own ways, so the kernel's names would mislead."""
    known = {it.name: it for it in randr_outputs}
    return [_merged(it, known[it.name]) for it in outputs if it.name in known]


def refuse_foreign_scaling(outputs: Iterable[Output], randr_outputs: Iterable[Output]) -> None:
    """Mutter would size the screen for the bare modes, and a scaled picture would not fit."""
    extents = {it.name: it.extent for it in randr_outputs}
    for output in outputs:
        if extents.get(output.name, output.extent) != output.extent:
            raise BackendFailed(f"a switch would undo the `xrandr --scale` of {output.name}")


def _merged(output: Output, randr: Output) -> Output:
    def timed(mode: Mode) -> Mode:
        for exact in randr.modes:
            same_shape = (exact.size, exact.interlaced) == (mode.size, mode.interlaced)
            if same_shape and abs(exact.rate / mode.rate - 1) < _FLOAT_ERROR:
                return replace(exact, id=mode.id)
        return mode

    return replace(
        output,
        modes=tuple(map(timed, output.modes)),
        current=timed(output.current),
        edid_bytes=randr.edid_bytes,
        connector_id=randr.connector_id,
        vrr_capable=randr.vrr_capable,
        vrr_enabled=randr.vrr_enabled,
    )
