"""What the compositor backends share: modes known only by their rate, and the kernel's facts."""

import contextlib
import operator
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from judderd.display.backend import Output, port_name
from judderd.display.drm.ports import connected_ports, open_connector
from judderd.errors import BackendFailed, NoVblank
from judderd.selection.modes import Mode
from judderd.selection.rates import MAX_RATE, MIN_RATE

_PATIENCE_S = 2
_ROUNDING = Fraction(1, 1000)
_T = TypeVar("_T")


@dataclass(frozen=True)
class KernelView:
    """An output's connector. Access to it comes and goes, so no `Mode.key` may depend on this."""

    modes: tuple[Mode, ...] = ()
    shown: Mode | None = None
    vrr_capable: bool | None = None


def reported_mode(width: int, height: int, hz: float | Fraction, decimals: int = 3) -> Mode | None:
    """None for what no display shows, such as the 0 Hz of a virtual output."""
    if not (0 < width < 65536 and 0 < height < 65536 and MIN_RATE <= hz <= MAX_RATE):
        return None
    return Mode(operator.index(width), operator.index(height), round(Fraction(hz), decimals))


def desktop_extent(size: tuple[int, int], scale: float, sideways: bool) -> tuple[int, int]:
    width, height = reversed(size) if sideways else size
    return round(width / scale), round(height / scale)


def with_edids(outputs: Iterable[Output]) -> list[Output]:
    """Compositors do not hand out the EDID, but they name their outputs as the kernel does."""
    edids = {port_name(port.name): port.edid_bytes for port in connected_ports()}
    return [replace(it, edid_bytes=edids.get(port_name(it.name), b"")) for it in outputs]


def kernel_view(output: Output) -> KernelView:
    with contextlib.suppress(NoVblank, OSError):
        card, connector = open_connector(output)
        with contextlib.closing(card):
            return KernelView(
                connector.modes,
                card.crtc_mode(connector.crtc_id) if connector.crtc_id else None,
                card.switch_property(connector.id, "vrr_capable"),
            )
    return KernelView()


def same_display(outputs: Iterable[Output], wanted: Output) -> Output:
    for output in outputs:
        if (output.name, output.identity) == (wanted.name, wanted.identity):
            return output
    raise BackendFailed(f"{wanted.name} is gone")


def still_listed(output: Output, mode: Mode) -> Mode:
    if not (listed := output.find(mode)):
        raise BackendFailed(f"{output.name} no longer lists {mode}")
    return listed


def await_mode(read: Callable[[], Mode], wanted: Mode, patience_s: float = _PATIENCE_S) -> Mode:
    """The mode once it is `wanted` or the time is up, where a compositor answers before it acts."""
    return _await(read, lambda actual: actual.key == wanted.key, patience_s)


@contextlib.contextmanager
def awaiting_kernel(output: Output, wanted: Mode) -> Iterator[None]:
    """Waits until the kernel has made a switch that the compositor lists at once.

    Players count the black time from our answer, so it must not come early.
    """
    before = kernel_view(output).shown
    yield
    if before and (before.size != wanted.size or abs(before.rate - wanted.rate) > _ROUNDING):
        _await(lambda: kernel_view(output).shown, lambda shown: shown != before, _PATIENCE_S)


def _await(read: Callable[[], _T], is_done: Callable[[_T], bool], patience_s: float) -> _T:
    deadline, pause_s = time.monotonic() + patience_s, 0.01
    while True:
        last_look = time.monotonic() >= deadline
        if is_done(actual := read()) or last_look:
            return actual
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.2)
