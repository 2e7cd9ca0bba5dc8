"""Which mode a frame rate gets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from judderd.selection.cadence import Cadence
from judderd.selection.modes import Mode
from judderd.selection.rates import format_rate
from judderd.selection.reason import explain
from judderd.selection.sizes import pick
from judderd.selection.steps import Step
from judderd.selection.terms import UNNOTICED_SPEED_CHANGE, Candidate, Offer, Rules, Video

__all__ = ["UNNOTICED_SPEED_CHANGE", "Candidate", "Choice", "Offer", "Rules", "choose"]


@dataclass(frozen=True)
class Choice:
    winner: Candidate
    reason: str
    candidates: Sequence[Candidate] = ()
    step: Step | None = None  # of the rule, if that decided


def choose(
    fps: Fraction,
    offer: Offer,
    rules: Rules,
    video_height: int = 0,
    video_width: int = 0,
    interlaced: bool = False,
) -> Choice:
    """For interlaced video, `fps` counts the fields."""
    video, own = Video(fps, video_width, video_height, interlaced), offer.own
    found = pick(video, offer, rules)
    named = found and found.step == "table"
    if rules.vrr == "adaptive" and not named and _vrr_can_pace(fps, offer.vrr_range, own):
        reason = f"VRR can follow {format_rate(fps)} fps, so with `vrr: adaptive` the mode stays."
        return Choice(Candidate(own, Cadence(fps, fps), "vrr"), reason)
    if not found:
        reason = "The config's `allow` or `deny` leaves none of the modes, so nothing changes."
        return Choice(Candidate.of(fps, own, rules), reason)
    return Choice(found.winner, explain(found, video, offer, rules), found.candidates, found.step)


def _vrr_can_pace(fps: Fraction, vrr_range: tuple[int, int] | None, mode: Mode) -> bool:
    if not vrr_range:
        return False
    lowest, highest = vrr_range
    return fps * max(1, math.ceil(lowest / fps)) <= min(Fraction(highest), mode.rate)
