"""Which output the viewer watches."""

from collections.abc import Callable, Iterable, Sequence

from judderd.decision.request import Request
from judderd.display.backend import Output, pick_output, port_name
from judderd.display.panel import is_built_in
from judderd.display.servers import on_x11

PLACE_OPTIONS = {"output", "outputs_under", "window", "window_pid", "window_class"}
_BROADCAST_HZ = {24, 25, 30, 50}


def watched_output(
    request: Request,
    outputs: Sequence[Output],
    before: str = "",
    plays_evenly: Callable[[Output], bool] = lambda _: False,
) -> Output:
    """The one named; else the one with most of the window, or the TV that mirrors it.

    `before` is where the playback has been so far, and wins where the player cannot tell.
    """
    if request.output or len(outputs) < 2:
        known = any(output.name == before for output in outputs)
        return pick_output(
            outputs, request.output or (before if known or not _is_placed(request) else "")
        )
    placed = _is_placed(request)
    under = _under_window(request, outputs, before) if placed else pick_output(outputs, before)
    twins = [it for it in outputs if it is under or (it.position and it.position == under.position)]
    if len(twins) == 1:
        return under
    even = {it.name: plays_evenly(it) for it in twins}
    best = max(
        twins,
        key=lambda it: (
            not is_built_in(it),
            even[it.name],
            _tv_rates(it),
            it.name == before,
            it is under,
        ),
    )
    return best if placed or even[best.name] > even[under.name] else under


def are_apart(outputs: Iterable[Output]) -> bool:
    """Whether there are several outputs that do not mirror each other."""
    return len({it.position or it.name for it in outputs}) > 1


def _is_placed(request: Request) -> bool:
    return any((request.outputs_under, request.window, request.window_pid, request.window_class))


def _under_window(request: Request, outputs: Sequence[Output], before: str) -> Output:
    window = request.window or _window_of(request.window_pid, request.window_class)
    named = [port_name(name) for name in request.outputs_under]
    return max(
        outputs,
        key=lambda it: (
            _overlap(it, window),
            port_name(it.name) in named,
            it.name == before,
            it.primary,
        ),
    )


def _window_of(pid: int, name: str) -> tuple[int, ...]:
    if not (pid or name) or not on_x11():  # asking could start Xwayland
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
