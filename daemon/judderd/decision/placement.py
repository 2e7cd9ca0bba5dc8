"""Which output the viewer watches."""

import os
from collections.abc import Sequence

from judderd.decision.request import Request
from judderd.display.backend import Output, pick_output, port_name
from judderd.display.panel import is_built_in

_BROADCAST_HZ = {24, 25, 30, 50}


def watched_output(request: Request, outputs: Sequence[Output], before: str = "") -> Output:
    """The one named; else the one with most of the window, or the TV that mirrors it.

    `before` is where the playback has been so far, and wins where the player cannot tell.
    """
    placed = request.outputs_under or request.window or request.window_pid or request.window_class
    if request.output or not placed or len(outputs) < 2:
        known = any(output.name == before for output in outputs)
        return pick_output(outputs, request.output or (before if known or not placed else ""))
    window = request.window or _window_of(request.window_pid, request.window_class)
    named = [port_name(name) for name in request.outputs_under]
    under = max(
        outputs,
        key=lambda it: (
            _overlap(it, window),
            port_name(it.name) in named,
            it.name == before,
            it.primary,
        ),
    )
    twins = [it for it in outputs if it is under or (it.position and it.position == under.position)]
    return max(twins, key=lambda it: (not is_built_in(it), _tv_rates(it), it is under))


def _window_of(pid: int, name: str) -> tuple[int, ...]:
    if not (pid or name) or os.environ.get("WAYLAND_DISPLAY"):  # asking would start Xwayland
        return ()
    from judderd.display.xrandr.windows import largest_window

    return largest_window(pid, name)


def _overlap(output: Output, window: Sequence[int]) -> int:
    if not (window and output.position and output.extent):
        return 0
    area = 1
    for start, size, at, length in zip(
        output.position, output.extent, window[:2], window[2:], strict=True
    ):
        area *= max(0, min(start + size, at + length) - max(start, at))
    return area


def _tv_rates(output: Output) -> int:
    return len(_BROADCAST_HZ & {round(mode.rate) for mode in output.modes})
