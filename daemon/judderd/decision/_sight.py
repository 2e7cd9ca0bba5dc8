"""What the desktop shows of a playback, kept apart from what its player says. Pure."""

from dataclasses import dataclass, replace

from judderd.decision._stated import StatedRate
from judderd.decision.evidence import Evidence
from judderd.decision.request import Request
from judderd.rate._screen import Finding
from judderd.rate.following import Follower


@dataclass(frozen=True)
class Seen:
    """The player's window. Only an embedded player needs more of it than `hidden`."""

    hidden: bool = False
    fills_display: bool = False
    output: str = ""
    area: tuple[int, ...] = ()
    objection: str = ""  # why this window may not switch the display
    finding: Finding | None = None  # its frame rate, if the player tells none
    video: int = 0  # counts those that it has shown


def as_seen(said: Request, seen: Seen, *, locked: bool) -> Request:
    """The request that counts: the player's, corrected by the desktop."""
    has_window = bool(said.window_pid or said.window_class)
    # X11 tells no window of the lock. A paused film then keeps its mode as ever.
    behind_lock = locked and has_window and said.state in ("playing", "loading")
    out_of_sight = said.out_of_sight or seen.hidden or behind_lock
    placed = seen.output or seen.area
    if seen.finding:
        plain = StatedRate()  # the screen shows the speed too
        said = said.shown_by(Evidence(Follower(None, seen.finding.rate), plain, plain))
    return replace(
        said,
        _finding=seen.finding,
        state="hidden" if out_of_sight else said.state,
        out_of_sight=out_of_sight,
        locked=locked,
        fills_display=said.fills_display or seen.fills_display,
        outputs_under=(seen.output,) if seen.output else said.outputs_under,
        window=seen.area if placed else said.window,
        stand_back=said.stand_back or seen.objection,
    )
